"""What a search hands to a method, and what the method makes of it."""

from dataclasses import dataclass
from typing import Annotated

from squintless._arrays import Index
from squintless._beamforming.precoder import Hybrid


@dataclass(frozen=True)
class Selection:
    """What a search hands to a method."""

    antennas: Annotated[Index, "element"]
    #: Whether the search aimed at the design's rate, so that the method may go on searching. Any
    #: other search is judged by the subarray that it picks.
    movable: bool = False
    #: The method's fit to the joint target on these antennas, if that has been made already.
    fitted: Hybrid | None = None
    #: The bound on every subarray's selection score, if the search has one.
    bound: float | None = None
    #: Other subarrays that a method which optimises should try too.
    rivals: tuple[Annotated[Index, "element"], ...] = ()
    #: Subarrays on which such a method designs as if each had been selected, to end no lower.
    baselines: tuple[Annotated[Index, "element"], ...] = ()
    #: Whether the search saw the hardware and the sectors, so that little is left to find.
    is_tuned: bool = False


@dataclass(frozen=True)
class Design:
    """A subarray and its beamformer."""

    antennas: Annotated[Index, "element"]
    hybrid: Hybrid
    bound: float | None = None
    #: Whether the trade-off weighed the users against the targets, and so may have left one out.
    blended: bool = True
