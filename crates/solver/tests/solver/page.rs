//! The page that `Solution::report` writes.

use std::fs;
use std::ops::ControlFlow;

use crnopt::{
    Constraint, Optimizer, Solution, Stop, Variable, WithOutputs, least_squares, minimize,
    minimize_over,
};
use roxmltree::{Document, Node, ParsingOptions};

use crate::common::*;

/// A page that is well formed, and in which every place of a drawing is a number.
struct Page(String);

impl Page {
    #[track_caller]
    fn of(solution: &Solution) -> Self {
        let file = tempfile::NamedTempFile::new().unwrap();
        solution.report(file.path()).unwrap();
        let page = Self(fs::read_to_string(file.path()).unwrap());
        for attribute in page.document().descendants().flat_map(|node| node.attributes()) {
            let is_place = attribute.name().len() <= 2 || attribute.name() == "width";
            let is_number = !["NaN", "inf"].iter().any(|word| attribute.value().contains(word));
            assert!(is_number || !is_place, "{attribute:?}");
            assert!(!["src", "href"].contains(&attribute.name()), "{attribute:?}");
        }
        assert!(!page.0.contains("NaN"), "{}", page.0);
        page
    }

    fn document(&self) -> Document<'_> {
        let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
        Document::parse_with_options(&self.0, options).unwrap()
    }

    /// The text of each element of a kind.
    fn texts(&self, tag: &str) -> Vec<String> {
        self.document().descendants().filter(|node| node.has_tag_name(tag)).map(text).collect()
    }

    /// The cells of each row in the tables of a `section`.
    fn rows(&self, section: &str) -> Vec<Vec<String>> {
        let document = self.document();
        let sections = document.descendants().filter(|it| it.attribute("class") == Some(section));
        let bodies = sections.flat_map(|it| it.descendants()).filter(|it| it.has_tag_name("tbody"));
        let rows = bodies.flat_map(|body| body.children()).filter(Node::is_element);
        rows.map(|row| row.children().map(text).collect()).collect()
    }

    fn headline(&self) -> String {
        self.texts("h1").concat()
    }
}

/// The pieces of text in `node`, with one space between them.
fn text(node: Node<'_, '_>) -> String {
    let pieces = node.descendants().filter(Node::is_text).filter_map(|it| it.text());
    Vec::from_iter(pieces.flat_map(str::split_whitespace)).join(" ")
}

/// The numbers among the words of `text`.
fn numbers(text: &str) -> Vec<f64> {
    text.split(' ').filter_map(|word| word.replace(',', "").parse().ok()).collect()
}

#[track_caller]
fn assert_covers(estimate: &str, truth: f64) {
    let [mean, error] = numbers(estimate)[..] else { panic!("{estimate}") };
    assert!((mean - truth).abs() < 4.0 * error, "{estimate} is not {truth}");
}

/// The mean wait is 5 / speed.
fn shop(limit: &str) -> Solution {
    let outputs = WithOutputs::new(|x, seed| {
        [("wait", (1 + seed % 9) as f64 / x[0]), ("cost", 3.0 * x[0] + (seed % 7) as f64)]
    });
    let run = minimize_over(outputs, &[Variable::real("speed", 10).bounds(1, 20)]).budget(2_000);
    run.objective("cost").constraint(limit).constraint("wait <= 50").run().unwrap()
}

#[test]
fn the_headline_has_the_start_and_the_result_in_the_objectives_own_sign() {
    for (method, sign) in methods().into_iter().zip([1.0, -1.0]) {
        let run = minimize(|x: &[f64], seed| sign * bowl(x, seed), &START).method(method);
        let end = run.maximize(sign < 0.0).budget(2_000).run().unwrap();
        let page = Page::of(&end);
        assert!(page.headline().contains(if sign < 0.0 { "rose" } else { "fell" }));
        assert_near(&numbers(&page.headline()), &[sign * 14.03, end.value], 0.3);
        assert_covers(&page.texts("dd")[0], sign * 14.03);
        let gain: f64 = page.rows("effort").iter().flat_map(|row| numbers(&row[2])).sum();
        assert_near(&[gain], &[14.0], 1.0);
    }
}

#[test]
fn each_output_has_its_start_and_each_limit_its_verdict() {
    let page = Page::of(&shop("wait <= 1"));
    let (outputs, limits) = (page.rows("outputs"), page.rows("constraints"));
    assert_eq!([&outputs[0][0], &outputs[1][0]], ["cost objective", "wait"]);
    assert_covers(&outputs[0][1], 33.0);
    assert_covers(&outputs[1][1], 0.5);
    assert_covers(&limits[0][1], 0.5);
    assert_eq!(limits[0][0], "wait <= 1 binds, within noise");
    assert_eq!(limits[1][0], "wait <= 50 does not bind");
}

#[test]
fn an_infeasible_result_says_which_limit_it_misses() {
    let page = Page::of(&shop("wait <= 0.1"));
    assert_eq!(page.headline(), "No point was shown to meet the constraints");
    let missed = &page.rows("constraints")[0];
    assert_eq!(missed[0], "wait <= 0.1 missed");
    assert_covers(&missed[2], -0.15);
}

#[test]
fn the_bounds_and_known_constraints_that_bind_are_told_from_the_others() {
    let run = minimize(bowl, &[0.0; 5]).budget(6_000).constraint("x[1] + x[2] <= 3");
    let run = run.bounds(&[(-1.0, 0.5), (-9.0, 9.0), (-9.0, 9.0), (0.0, 0.0), (-9.0, 9.0)]);
    let disc = Constraint::nonlinear(|x| x[4] * x[4], f64::NEG_INFINITY, 4.0).named("disc");
    let page = Page::of(&run.constraint("x[1] >= -5").constraint(disc).run().unwrap());
    let rows = page.rows("constraints");
    assert_eq!(rows[0], ["x[1] + x[2] <= 3 binds", "3", "0"]);
    assert_eq!(rows[1][..2], ["x[1] >= -5 does not bind", "5"]);
    assert!(rows[2][0].ends_with("binds") && rows[2][1] == "4", "{rows:?}");
    let rows = page.rows("variables");
    assert_eq!(rows[0], ["x[0] at the upper bound -1 to 0.5", "0", "0.5", ""]);
    assert_eq!([&rows[1][0], &rows[3][0]], ["x[1] -9 to 9", "x[3] fixed"]);
}

#[test]
fn the_parts_of_a_run_account_for_all_of_its_evaluations() {
    let mixed = [Variable::integer("n", 9).bounds(0, 9), Variable::log("r", 0.1).bounds(0.01, 9)];
    let residuals = |x: &[f64], seed: u64| [x[0] - (seed % 5) as f64, x[0] - 1.0];
    for (end, part) in [
        (minimize(bowl, &START).run(), "Descent"),
        (minimize(flaky_bowl, &START).method(fixed_step()).run(), "Fixed step"),
        (minimize_over(bowl, &mixed).run(), "Race"),
        (least_squares(residuals, &[9.0]).run(), "Output model"),
    ] {
        let end = end.unwrap();
        let rows = Page::of(&end).rows("effort");
        let has = |part: &str| rows.iter().any(|row| row[0].starts_with(part));
        assert!(has(part) && has("Final estimate") && !has("Not recorded"), "{rows:?}");
        assert_eq!(rows.iter().map(|row| numbers(&row[1])[0]).sum::<f64>(), end.evaluations as f64);
    }
}

#[test]
fn a_fit_has_its_residuals_and_the_errors_of_its_variables() {
    let residuals = |x: &[f64], seed: u64| [x[0] - (seed % 5) as f64, x[0] - 1.0];
    let page = Page::of(&least_squares(residuals, &[9.0]).run().unwrap());
    assert_covers(&page.texts("dd")[0], 49.0 + 64.0);
    assert_covers(&page.rows("variables")[0][2], 1.5);
    let means = Vec::from_iter(page.rows("residuals").iter().flat_map(|row| numbers(&row[1])));
    assert_near(&means, &[-0.5, 0.5], 0.4);
}

#[test]
fn a_resumed_run_and_one_that_is_told_have_the_page_of_an_unbroken_one() {
    for method in methods() {
        let (folder, counted) = (tempfile::tempdir().unwrap(), Counted::default());
        let run = |name| counted.minimize(&method, 900).checkpoint(folder.path().join(name)).run();
        let unbroken = Page::of(&run("unbroken").unwrap());
        counted.interrupt_after(400);
        assert_eq!(
            Page::of(&run("broken").unwrap()).headline(),
            "The run was stopped before its end"
        );
        assert!(Page::of(&run("broken").unwrap()).0 == unbroken.0);

        let builder = Optimizer::builder(&START).method(method.clone()).budget(900);
        let mut told = builder.checkpoint(folder.path().join("told")).build().unwrap();
        assert!(Page::of(&told.solution()).0.contains("finished no iteration"));
        while !told.is_finished() {
            for request in told.ask().unwrap() {
                told.tell(request.id, flaky_bowl(&request.x, request.seed)).unwrap();
            }
        }
        assert!(Page::of(&told.solution()).0 == unbroken.0);
    }
}

#[test]
fn a_run_that_cannot_show_a_gain_claims_none() {
    let run = || minimize(bowl, &START);
    for (end, headline) in [
        (minimize(bowl, &CENTER).budget(1_000).run(), "No gain over the start could be shown"),
        (run().final_samples(0).history_limit(0).run(), "The gain over the start was not measured"),
        (run().budget(1).run(), "The budget is too small for a step"),
        (run().callback(|_| ControlFlow::Break(())).run(), "The run was stopped before its end"),
        (minimize(|_: &[f64], _| 1.0, &START).run(), "The function looks flat"),
        (minimize(|x: &[f64], _| x[0], &[0.0]).run(), "The function looks unbounded"),
    ] {
        let end = end.unwrap();
        let page = Page::of(&end);
        assert_eq!(page.headline(), headline);
        let paragraphs = page.texts("p").concat();
        assert!(end.warnings.iter().all(|warning| paragraphs.contains(warning)), "{end}");
        assert_eq!(
            paragraphs.contains("No fresh samples"),
            end.stop == Stop::Callback || headline.ends_with("measured"),
            "{end}"
        );
    }
}

#[test]
fn names_and_options_stay_text() {
    let names = ["<script>alert(1)</script>", "a&b \"c\" 'd'", "--> ]]> </style>", "שלום", "&lt;"];
    let mut variables = Vec::from(names.map(|name| Variable::real(name, 0).bounds(0, 1)));
    variables.push(Variable::choice("\0\u{202e}", ["<img/>", "</td>"]));
    let outputs = WithOutputs::new(|x, seed| names.map(|name| (name, bowl(x, seed))));
    let run = minimize_over(outputs, &variables).objective(names[0]).budget(500);
    let mut end = run
        .constraint(Constraint::linear(&[1.0, 0.0, 0.0, 0.0, 0.0, 0.0], 0.5, 9.0).named("<b>"))
        .run()
        .unwrap();
    end.message = "<script>".into();

    let page = Page::of(&end);
    let shown = page.texts("bdi");
    for name in names.into_iter().chain([r"\u{0}\u{202e}", "<img/>", "</td>", "<b>"]) {
        assert!(shown.iter().any(|text| text == name), "{name}");
    }
    assert!(page.texts("script").is_empty() && page.texts("img").is_empty());
    assert_eq!(page.texts("title")[0], format!("Minimising {}", names[0]));
    Document::parse(&end.short_page(names[0])).unwrap();
}

#[test]
fn any_numbers_can_be_drawn() {
    let extremes = [0.0, 5e-324, -1e-300, 1.0, 1e300, f64::MAX, f64::MIN, f64::INFINITY, f64::NAN];
    let mut end = shop("wait <= 1");
    for (a, b) in extremes.into_iter().flat_map(|a| extremes.map(|b| (a, b))) {
        for (record, number) in end.history.iter_mut().zip([a, b].into_iter().cycle()) {
            (record.value, record.x[0]) = (number, number);
        }
        (end.value, end.std_error, end.x[0]) = (a, b.abs(), b);
        (end.improvement, end.improvement_error) = (b, a.abs());
        let page = Page::of(&end);
        assert!(page.texts("text").iter().all(|label| label.len() < 25), "{a} and {b}");
    }
}

#[test]
fn the_size_is_bounded_for_any_number_of_variables_and_iterations() {
    let run = |variables: usize, budget| {
        let run = minimize(|x: &[f64], seed| bowl(&x[..1], seed), &vec![0.0; variables]);
        let run = run.method("RC,1,1e-6,2^-14".parse::<crnopt::Method>().unwrap()).budget(budget);
        let mut end = run.history_limit(usize::MAX).run().unwrap();
        // The most ragged course that there could be.
        let template = end.history[0].clone();
        end.history = vec![template; (1 << 20) / variables.max(20)];
        let step = budget as f64 / end.history.len() as f64;
        for (index, record) in end.history.iter_mut().enumerate() {
            (record.evaluations, record.value) =
                ((step * index as f64) as u64, (index as f64).sin());
            record.x.fill(record.value);
        }
        Page::of(&end)
    };
    assert!(run(1, 5_000).0.len() < 30_000);
    for (variables, is_whole) in [(1_000, true), (20_000, false)] {
        let page = run(variables, 300);
        assert_eq!(
            (page.rows("variables").len(), !page.0.contains("not shown")),
            (1_000, is_whole)
        );
        assert!(page.0.len() < 600_000, "{}", page.0.len());
    }
}

#[test]
fn a_path_that_cannot_be_written_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let end = minimize(bowl, &START).budget(50).run().unwrap();
    let error = end.report(folder.path().join("absent/report.html")).unwrap_err();
    assert_eq!(error.kind(), std::io::ErrorKind::NotFound);
    assert!(error.to_string().contains("absent/report.html"), "{error}");
}
