"""What a search hands to a method, and what the method makes of it."""

from dataclasses import dataclass
from typing import Annotated

from squintless._arrays import Index
from squintless._beamforming.precoder import Hybrid


@dataclass(frozen=True)
class Selection:
    """What a search hands to a method."""

    antennas: Annotated[Index, "element"]
    #: The method's fit to the joint target on these antennas, if that has been made already.
    fitted: Hybrid | None = None
    #: The bound on every subarray's selection score, if the search has one.
    bound: float | None = None
    #: Subarrays that a method which optimises may move to, and on from. With none it stays, and
    #: the search is judged by its own pick.
    alternatives: tuple[Annotated[Index, "element"], ...] = ()


@dataclass(frozen=True)
class Design:
    """A subarray and its beamformer."""

    antennas: Annotated[Index, "element"]
    hybrid: Hybrid
    bound: float | None = None
    #: Whether the trade-off weighed the users against the targets, and so may have left one out.
    blended: bool = True
