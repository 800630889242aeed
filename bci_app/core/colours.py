"""bci's colours. The named ones are Okabe and Ito's, which colour-blind people can tell apart."""

BLUE, SKY, ORANGE, VERMILION, GREEN, PURPLE = "#0072B2", "#56B4E9", "#E69F00", "#D55E00", "#009E73", "#CC79A7"
YELLOW, GREY = "#F0E442", "#7A828C"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, "#999933", "#9467BD", "#D62728", "#8C564B", GREY)
"""The left side is blue and the right orange, everywhere. Paul Tol's olive and three of Tableau's make up eight."""
