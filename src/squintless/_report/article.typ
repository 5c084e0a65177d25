// The article. Every measured number comes from contents.json, which article.py writes.
#let found = json("contents.json")
#let title = "A replication of antenna selection with beam squint compensation for integrated sensing and communications"

#set document(title: title, date: none)
#set page(paper: "a4", margin: (x: 18mm, y: 19mm), numbering: "1")
#set text(size: 9.5pt, lang: "en", region: "gb")
#set par(justify: true)
#set heading(numbering: "1.1")
#set table(stroke: none, inset: (x: 4pt, y: 3pt))
#show heading: set text(size: 11pt)
#show table: set text(size: 8pt)
#show table: set par(justify: false)
#show figure.caption: set text(size: 8pt)
#show figure.caption: set align(left)
#show figure.where(kind: table): set figure.caption(position: top)

// The figures keep the paper's numbers, which their captions give.
#let plot(name, width: 100%) = if name in found.figures {
  figure(image(name + ".pdf", width: width), caption: found.figures.at(name).caption, numbering: none)
}
#let side-by-side(..names) = block(breakable: false, grid(
  columns: (1fr, 1fr), column-gutter: 6mm, ..names.pos().map(name => plot(name, width: 92%))
))
#let listing(contents, columns, align: left) = figure(
  placement: auto,
  caption: contents.caption,
  table(
    columns: columns,
    align: align,
    table.hline(),
    table.header(..contents.header.map(strong)),
    table.hline(stroke: 0.5pt),
    ..contents.rows.map(row => (..row, table.hline(stroke: 0.2pt + gray))).flatten(),
    table.hline(),
  ),
)

#align(center)[
  #text(size: 15pt, weight: "bold", par(justify: false, title))

  A report of the squintless project
]

#pad(x: 10mm)[
  *Abstract.* Elbir and colleagues [1] select a subarray and design a hybrid beamformer for a
  terahertz base station that serves a user and lights radar targets, while its beams squint across
  a wide band. We found no code for that paper, and built its methods from its text. Where the text
  leaves a choice open, we judge each claim about rates under every reading that we could state.
  #found.summary #found.caveat
]

= Introduction

A phase shifter turns every frequency by the same angle. Over a wide band a beam therefore points in
a different direction on each subcarrier, which is called beam squint. The paper [1] asks which $K$
of $N$ antennas such a station should use, and how it should drive them. It proposes an update of the
baseband beamformer that is to undo the squint, a search over groups of adjacent antennas, and a
convolutional network (CNN) that replaces the search.

This report says which of the paper's claims we can reproduce. We worked from the paper's text and
equations alone, and have not seen its authors' code. No parameter, seed or baseline was tuned toward
the paper's numbers, or away from them. Figures keep the paper's numbering, and so do equations that we
cite in round brackets.

= The model

The station has a line of $N$ antennas, half a carrier wavelength apart, and the user has $N'$. On
subcarrier $m$, at the frequency $f_m$, the array's response toward the angle $theta$ is

$ [bold(a)_m (theta)]_n = 1 / sqrt(N) exp(-j pi n eta_m sin theta), quad eta_m = f_m \/ f_c, $

where $f_c$ is the carrier. The factor $eta_m$ is the squint. With $L$ paths of gains $alpha_(m,l)$, the
channel is

$ bold(H)[m] = sqrt((N' N) / L) sum_(l=1)^L alpha_(m,l) bold(a)'_m (phi_l) bold(a)_m^sans(H) (theta_l). $

Switches select $K$ antennas, in groups of $G$ neighbours. On those, $N_"RF"$ chains send $N_"ds"$
streams through the precoder $bold(F)[m] = bold(F)_"RF" bold(F)_"BB" [m]$. The analog matrix
$bold(F)_"RF"$ has entries of equal modulus and serves the whole band, while each subcarrier has its own
baseband matrix. The paper fits this product to a blend of the user's and the targets' beams,

$ bold(F)_"SC" [m] = epsilon bold(F)_"C" [m] + (1 - epsilon) bold(F)_"S" bold(D)[m]. $

Here $bold(F)_"C"$ holds the channel's leading right singular vectors, $bold(F)_"S"$ holds the responses
toward the targets, $bold(D)$ is a rotation, and $epsilon$ is the trade-off. The search keeps the subarray
whose design has the highest rate,

$ R = 1 / M sum_(m=1)^M log_2 det(bold(I) + "SNR" / N_"ds" bold(H)_Q [m] bold(F)[m] bold(F)^sans(H) [m] bold(H)_Q^sans(H) [m]), $

where $bold(H)_Q$ has the selected columns of the true channel.

= Our readings

#found.assumptions

#found.methods

#found.readings

#found.network

= How a claim is judged

#found.size All schemes share each trial's channel, so they are compared trial by trial, by the ratio of
their mean rates. #found.rule

= Results

== Claims about rates

@rates leads with the readings in which each claim holds, and then gives our default reading under both
methods. #found.notes.compensation_gain

#listing(found.rate_claims, (1.15fr, 0.75fr, 1.3fr, 1.3fr)) <rates>

#plot("se_vs_snr", width: 90%)
#plot("sensitivity", width: 90%)
#side-by-side("se_vs_selected", "se_vs_rf_chains")
#side-by-side("se_vs_group_size", "se_vs_tradeoff")

== Counts, theory, learning and speed

@others has the remaining claims, and @times our times beside the paper's. #found.notes.array_gain
#found.notes.cnn_accuracy

#listing(found.other_claims, (1.2fr, 1.8fr, 0.7fr)) <others>

#side-by-side("cnn_training", "se_vs_test_snr")

#listing(found.timing, (auto, auto) + (1fr,) * (found.timing.header.len() - 2), align: right) <times>

= Past the paper

The same code designs for stations that the paper does not cover: several users, planar arrays, delay
lines, coarse phase shifters, and limits on sidelobes, on each amplifier and on a target's angle error. It
reads other people's channels, and scores their methods beside ours. These findings bear on the paper's
own problem.

#list(..found.extensions)

#side-by-side("rate_vs_target_gain", "selector_comparison")

= Limits

Our verdicts rest on our readings. The sweep varies those that we expect to matter most, but the authors may
have made a choice that we did not think of. A share of readings is a count over a grid that we chose, and is
no probability. The paths are in the far field, and the antennas do not couple. @errata lists the places where
we could not follow the paper as it is printed.

#listing((caption: "Where the paper disagrees with itself or with arithmetic.", header: ("Where", "What the paper has", "What we do"), rows: found.errata), (auto, 1.3fr, 1fr)) <errata>

= Reproducing this report

`make SCALE=paper` rebuilds every figure, every table and this article, and `dvc pull` fetches the stored
results. The file `claims.json` has every measurement under every reading. These results were computed with
#found.software.

#heading(numbering: none)[Reference]

[1] Elbir, Abdallah, Celik and Eltawil, _Antenna Selection With Beam Squint Compensation for Integrated Sensing
and Communications_, #found.citation.
