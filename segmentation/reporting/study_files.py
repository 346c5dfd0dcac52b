"""The folder that holds all of a study's results."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from segmentation.csv_tables import csv_chunks, csv_lines
from segmentation.morphometry.quantities import title_of
from segmentation.progress import Progress, silent
from segmentation.reporting.parts import Plot, Section, number, p_text, render
from segmentation.reporting.study_plots import MOST_POINTS, plot_of
from segmentation.reporting.study_tables import compared, nested, tables_of, write_workbook
from segmentation.reporting.study_texts import cautions_of, meaning_of, methods_of, not_tissue, totals
from segmentation.statistics.study import Study

_MOST_LISTED = 300
_FILES = {
    "comparisons.csv": "A row for each quantity and pair of groups.",
    "animals.csv": "A row for each unit: the values that were tested.",
    "images.csv": "A row for each image, with where its outlines came from. One that was left out has empty values.",
    "mitochondria.csv": "A row for each mitochondrion. Sizes use those whose touches_edge is False, and counts those "
    "whose in_counting_frame is True.",
    "study.xlsx": "All four in one workbook.",
    "prism": "Each quantity in the layout of a nested table. Prism's nested test is a mixed model, so its p differs.",
    "plots": "Each plot as SVG and as PNG.",
}


@dataclass(frozen=True)
class Provenance:
    """Where a study's outlines came from."""

    outlining: str
    """In a sentence or two, for the methods."""
    blinding: str
    cautions: Sequence[str] = ()
    sections: Sequence[Section] = ()
    """In detail."""


@dataclass(frozen=True)
class Written:
    cautions: list[str]
    methods: str
    captions: dict[str, str]
    """Of each quantity's plot."""


def write_study(
    folder: Path, title: str, study: Study, provenance: Provenance, progress: Progress = silent, *, address: str = ""
) -> Written:
    """Into a folder that exists. The report links to the plots beside it or, if they have one, at their ``address``."""
    cautions = [*provenance.cautions, *cautions_of(study)]
    methods, tables = methods_of(study, provenance.outlining), tables_of(study)
    for name, table in tables.items():
        _write(folder / f"{name}.csv", csv_chunks(table.columns, table.rows(), byte_order_mark=False))
    for name in ("plots", "prism"):
        (folder / name).mkdir()
    results, captions = [], {}
    for done, quantity in enumerate(study.quantities):
        progress(0.8 * done / len(study.quantities), "Drawing the plots")
        _write(folder / "prism" / f"{quantity}.csv", csv_lines(nested(study, quantity), byte_order_mark=True))
        svg, png, thinned = plot_of(study, quantity)
        files = {"SVG": f"plots/{quantity}.svg", "PNG": f"plots/{quantity}.png"}
        _write(folder / files["SVG"], [svg])
        (folder / files["PNG"]).write_bytes(png)
        thinning = f" {MOST_POINTS:,} mitochondria are drawn, at even steps from the least to the greatest."
        captions[quantity] = meaning_of(quantity) + thinning * thinned
        plot = Plot("Click a point to see it.", svg, {kind: address + name for kind, name in files.items()})
        results.append(Section(title_of(quantity), captions[quantity], table=_tests(study, quantity), plots=[plot]))
    progress(0.8, "Writing the workbook")
    write_workbook(folder / "study.xlsx", tables, [title, *cautions, methods, provenance.blinding])
    sections = [
        _groups(study),
        Section("All comparisons", table=_overview(study)),
        Section("Methods", methods),
        *results,
        Section("Sources", provenance.outlining),
        *provenance.sections,
        Section("Blinding", provenance.blinding),
        *_exclusions(study),
        Section(
            "Files",
            "They are in the study's folder or, from the site, in Everything (ZIP). "
            "R reads the CSV tables as they are, with read.csv.",
            _FILES,
        ),
    ]
    _write(folder / "report.html", [render(title, cautions, sections)])
    return Written(cautions, methods, captions)


def _write(path: Path, texts: Iterable[str]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        file.writelines(texts)


def _groups(study: Study) -> Section:
    design = study.design
    table: list[list[object]] = [[design.levels[0].capitalize(), "n", "Images", "Counted", "Uncut", "Cut"]]
    for group in study.groups:
        own = totals(study, group)
        counts = (own[name] for name in ("images", "count", "count_uncut", "count_cut"))
        table.append([group, design.counted(study.unit_counts[group]), *map(number, counts)])
    text = (
        f"Each {design.unit} counts once in a test. Every mitochondrion is either uncut or cut by the tissue's edge. "
        "Sizes use the uncut ones. Densities use the counted ones, which include the cut ones inside the counting "
        "frame. A single image's own measurements use all, and so differ from these."
    )
    return Section("Groups", text, table=table)


def _overview(study: Study) -> list[list[str]]:
    """The tests of all quantities in one table."""
    tables = {name: _tests(study, name) for name in (study.fraction, study.density, *study.shapes)}
    headings = ["Quantity", *tables[study.density][0]]
    return [headings, *([title_of(name), *row] for name, table in tables.items() for row in table[1:])]


def _tests(study: Study, quantity: str) -> list[list[str]]:
    def interval(row: dict[str, float | None], name: str) -> str:
        ends = f" ({number(row[f'{name}_low'])} to {number(row[f'{name}_high'])})"
        return number(row[name]) + ("" if row[f"{name}_low"] is None else ends)

    table = [["Groups", "Means ± SD, in that order", "Difference (95% interval)", "Hedges' g (95% interval)", "p"]]
    for row in map(dict, compared(study, [quantity])):
        means = " and ".join(
            number(row[f"mean_{side}"]) + ("" if row[f"sd_{side}"] is None else f" ± {number(row[f'sd_{side}'])}")
            for side in ("second", "first")
        )
        effects = interval(row, "difference"), interval(row, "hedges_g")
        table.append([f"{row['second']} − {row['first']}", means, *effects, p_text(row["p"])])
    return table


def _exclusions(study: Study) -> list[Section]:
    all_ = totals(study)
    left_out = [[image.path, image.left_out] for image in study.images if image.left_out]
    doubted = [[image.path, " ".join(image.cautions)] for image in study.included if image.cautions]
    facts = {
        "Images left out": f"{len(left_out):,} of {len(study.images):,}",
        "Left out as not tissue": not_tissue(study) or "Not known, since only parts of the images were measured",
        "Left out of sizes and shapes": f"{all_['count_cut']:,} mitochondria that the tissue's edge cuts",
        "Left out of counts": f"{all_['count_cut'] + all_['count_uncut'] - all_['count']:,} of those",
    }

    def section(title: str, heading: str, rows: list[list[str]], facts: dict[str, str]) -> Section:
        more = f"The first {_MOST_LISTED} are listed here, and all in images.csv." * (len(rows) > _MOST_LISTED)
        return Section(title, more, facts, [["Image", heading], *rows[:_MOST_LISTED]])

    cautions = [section("Cautions about single images", "Caution", doubted, {})] if doubted else []
    return [section("Exclusions", "Why", left_out, facts), *cautions]
