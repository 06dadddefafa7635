"""The critical-difference plot."""

from matplotlib.axes import Axes

from jaxfjsp.report.axes import ACCENT, FAINT, MAIN, prepared
from jaxfjsp.report.lettering import Lettering
from jaxfjsp.study.ranking import Ranking, measure_named


def plot_ranking(ranking: Ranking, *, ax: Axes | None = None) -> Axes:
    """Draw the mean ranks. A bar joins algorithms that the pairwise tests cannot tell apart.

    Returns the axes; `ax.figure.savefig` writes them to a file.
    """
    ranks, groups = ranking.mean_ranks, ranking.groups
    count, half, letters = len(ranks), -(-len(ranks) // 2), Lettering(ranks)
    top = 0.8 + 0.45 * len(groups)  # of the labels, in lines below the axis
    ax = prepared(ax, (8.5, 1.9 + 0.24 * (top + half)))
    margin = 0.03 * count
    for place, (name, rank) in enumerate(
        zip(letters.distinct([*ranks]), ranks.values(), strict=True)
    ):
        on_left = place < half
        edge, row = (1 - margin, place) if on_left else (count + margin, count - 1 - place)
        ax.plot([rank, rank, edge], [0, top + row, top + row], color=FAINT, lw=1)
        ax.plot(rank, 0, "o", color=MAIN, ms=5, clip_on=False, zorder=3)
        ax.annotate(
            f"{name}  {rank:.2f}" if on_left else f"{rank:.2f}  {name}",
            (edge, top + row),
            (-4 if on_left else 4, 0),
            textcoords="offset points",
            ha="right" if on_left else "left",
            va="center",
            **letters.style,
        )
    for row, group in enumerate(groups):
        ends = ranks[group[0]] - margin / 4, ranks[group[-1]] + margin / 4
        ax.plot(ends, [0.6 + 0.45 * row] * 2, color=MAIN, lw=3.5, solid_capstyle="butt")
    reach, bottom = min(1 + ranking.critical_difference, count), top + half + 0.2
    ax.plot([1, reach], [bottom] * 2, color=ACCENT, marker="|")

    ax.set(xlim=(1 - margin, count + margin), ylim=(bottom + 0.4, 0), yticks=[])
    ax.set_xticks(range(1, count + 1, -(-count // 20)))
    ax.xaxis.tick_top()
    ax.spines[["left", "bottom"]].set_visible(False)
    ax.spines["top"].set(visible=True, bounds=(1, count))
    ax.set_title(
        f"Mean rank in {measure_named(ranking.measure).title} on {ranking.instances} instances "
        f"(Friedman's p = {ranking.p_value:.2g})",
        fontsize="medium",
    )
    ax.set_xlabel(
        "Blue bars join algorithms that Wilcoxon's test with Holm's correction cannot tell apart."
        f"\nThe red line is Nemenyi's critical difference, {ranking.critical_difference:.2f}.",
        fontsize="small",
    )
    return ax
