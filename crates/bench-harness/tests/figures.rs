//! Figures as a reader of their SVG, CSV and HTML sees them.

use crnopt_bench_harness::{Axis, Figure, Panel, Report, Series, Style, Table};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use roxmltree::{Document, Node};

const AWKWARD: &str = "=<b>&\"x\",'y'\u{7}\n</text>";

fn gap_panel() -> Panel {
    Panel::new(Axis::linear("Evaluations"), Axis::log("Gap"))
}

fn text_of(node: Node) -> String {
    node.descendants().filter(Node::is_text).filter_map(|node| node.text()).collect()
}

/// Every line of text on a figure.
fn texts(svg: &str) -> Vec<String> {
    let document = Document::parse(svg).unwrap();
    document.descendants().filter(|node| node.has_tag_name("text")).map(text_of).collect()
}

fn number(node: Node, attribute: &str) -> f64 {
    node.attribute(attribute).unwrap().parse().unwrap()
}

#[test]
fn text_stays_text_in_every_format() {
    let panel = Panel::new(Axis::linear(AWKWARD), Axis::log(AWKWARD)).title(AWKWARD);
    let panel = panel.series(Series::line(AWKWARD, [(0.0, 1.0), (1.0, 0.5)]));
    let figure = Figure::new(AWKWARD).note(AWKWARD).panel(panel);

    let shown = "=<b>&\"x\",'y'␇ </text>";
    assert_eq!(texts(&figure.to_svg()).iter().filter(|text| *text == shown).count(), 6);

    let field = "\"'=<b>&\"\"x\"\",'y'\u{7}\n</text>\"";
    let rows = format!("{field},{field},0,1,,\n{field},{field},1,0.5,,\n");
    assert_eq!(figure.to_csv(), format!("panel,series,x,y,low,high\n{rows}"));

    let table = Table::new([AWKWARD]).caption(AWKWARD).row([AWKWARD]);
    let mut report = Report::new(AWKWARD);
    report.paragraph(AWKWARD).section(AWKWARD).figure(&figure, AWKWARD, AWKWARD);
    let html = report.details(AWKWARD, &table).to_html();
    assert!(!html.contains("<b>") && !html.contains("\"x\"") && !html.contains('\u{7}'));
    assert_eq!(html.matches("=&lt;b&gt;&amp;&quot;x&quot;").count(), 13);
}

#[test]
fn twelve_legend_entries_lie_whole_below_the_frame() {
    let label = |index: usize| format!("(cRC, {}, 10⁻¹⁰, 2⁻¹¹)", 100 + index);
    let series = (0..12).map(|index| Series::line(label(index), [(0.0, 1.0), (9.0, 0.1)]));
    let figure = Figure::new("").panels([gap_panel().all_series(series), gap_panel(), gap_panel()]);
    let svg = figure.to_svg();
    let document = Document::parse(&svg).unwrap();
    let frame = document.descendants().find(|node| node.has_tag_name("clipPath")).unwrap();
    let frame = frame.first_element_child().unwrap();
    for index in 0..12 {
        let text = format!("(cRC, {}, 10−10, 2−11)", 100 + index);
        let entry = document.descendants().find(|&node| text_of(node) == text).unwrap();
        assert!(number(entry, "y") > number(frame, "y") + number(frame, "height"));
    }
}

#[test]
fn a_broken_line_lies_over_the_solid_one_that_it_retraces() {
    let series = |name| Series::line("", [(0.0, 1.0), (9.0, 0.1)]).style(Style::method(name));
    let svg = Figure::new("").panel(gap_panel().all_series(["cRC", "cFD"].map(series))).to_svg();
    assert!(svg.find("stroke=\"#0072B2\"").unwrap() < svg.find("stroke-dasharray").unwrap());
}

#[test]
fn the_figure_owns_up_to_values_with_no_place() {
    let panel = gap_panel()
        .series(Series::line("exact", [(0.0, 1.0), (1.0, 0.0)]))
        .series(Series::line("diverged", [(0.0, f64::INFINITY)]))
        .series(Series::line("missing", []));
    let texts = texts(&Figure::new("").panel(panel).to_svg()).join("\n");
    for remark in ["lower edge", "outside the frame", "diverged: not finite", "missing: no data"] {
        assert!(texts.contains(remark), "{texts}");
    }
}

#[test]
fn a_long_noisy_series_makes_a_small_file() {
    let points = (0..200_000).map(f64::from).map(|x| (x, 2.0 + (x * x).sin()));
    let svg = Figure::new("").panel(gap_panel().series(Series::line("", points))).to_svg();
    assert!(svg.len() < 50_000, "{} bytes", svg.len());
}

fn any_value() -> impl Strategy<Value = f64> {
    let edges = [0.0, 5e-324, f64::MAX, f64::MIN, f64::INFINITY, f64::NAN, 1.0, 1.0 + 1e-15];
    prop_oneof![prop::num::f64::ANY, -2.0..2.0, prop::sample::select(edges.to_vec())]
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 400, ..ProptestConfig::default() })]

    #[test]
    fn any_numbers_and_text_make_a_sound_figure(
        rows in prop::collection::vec([any_value(), any_value(), any_value(), any_value()], 0..5),
        label in prop::collection::vec(any::<char>(), 0..80).prop_map(String::from_iter),
        logs in any::<[bool; 2]>(),
    ) {
        let [x, y] = logs.map(|log| if log { Axis::log(&label) } else { Axis::linear(&label) });
        let points = Vec::from_iter(rows.iter().map(|row| (row[0], row[1])));
        let series = [Series::line, Series::marked_line, Series::markers]
            .map(|new| new("s", points.clone()).band(rows.iter().map(|row| (row[2], row[3]))));
        let figure = Figure::new(&label).note(&label).panel(Panel::new(x, y).all_series(series));

        let svg = figure.to_svg();
        prop_assert!(Document::parse(&svg).is_ok() && svg.len() < 30_000);
        prop_assert!(!svg.contains("NaN") && !svg.contains("214748364"));

        for (line, row) in figure.to_csv().lines().skip(1).zip(&rows) {
            for (field, value) in line.split(',').skip(2).zip(row) {
                let read: f64 = field.parse().unwrap();
                prop_assert!(read == *value || (read.is_nan() && value.is_nan()));
            }
        }
    }
}
