use std::process::Stdio;

use super::*;

#[test]
fn a_run_writes_its_files_and_ends_with_a_table() {
    let place = Place::with(SMALL);
    let outcome = place.run("run e.toml --paths 3 --seed 5 --threads 2");
    assert!(
        ["D-VSS-SGT", "final error", "Throughput", "results/e"]
            .iter()
            .all(|word| outcome.stdout.replace('\\', "/").contains(word))
            && outcome.stderr.is_empty()
    );
    let (text, results) =
        (place.read("results/e/results.json"), place.json("results/e/results.json"));
    assert_eq!(
        [&results["format"], &results["experiment"]["seed"], &results["runs"][0]["paths"]],
        [1, 5, 3]
    );
    assert!(
        results["experiment"]["network"]["weights"] == "metropolis"
            && !text.contains("null")
            && !text.contains(place.0.path().to_str().unwrap())
    );
    assert_eq!(
        place.sampled("results/e") as f64,
        3.0 * 4.0 * results["runs"][0]["gradients_per_agent"][24].as_f64().unwrap()
    );
    assert_eq!(place.read("results/e/curves.csv").lines().count(), 1 + 25 * 5);
}

#[test]
#[ignore = "slow"]
fn every_kernel_gives_the_same_bytes() {
    let problems = [
        "'linear-regression', dimension = 3",
        "'linear-regression', dimension = 19",
        "'logistic', rows = 900, dimension = 13, l2 = 0.1",
        "'ridge', rows = 50, dimension = 4, nonconvex = 0.1",
        "'logistic', file = 'ones.svm', l2 = 0.1",
        "'softmax', file = 'ones.svm', l2 = 0.1, test_file = 'ones.svm'",
        "'softmax', rows = 300, dimension = 13, classes = 7, l2 = 0.1, test_fraction = 0.1",
        "'huber', rows = 90, dimension = 9, gradient_noise = 0.5, test_fraction = 0.1",
        "'quadratic', dimension = 5",
        "'ridge', rows = 500, dimension = 107",
    ];
    // These cases reach two more kernels: small batches simulate several paths side by side, and 17
    // agents with most links mix by a dense product.
    let more = "[[algorithm]]\nkind = ['d-sgt', 'scaffnew']\nstep = 0.01\nbatch = [1, 9, 'exact']";
    let entry = |row: usize, column: usize| format!(" {}:1", 5 * column + 1 + row * column % 4);
    let row =
        |row| format!("{}{}\n", row % 3 % 2, (0..4).map(|at| entry(row, at)).collect::<String>());
    for problem in problems {
        let small =
            SMALL.replace("'linear-regression', dimension = 3, heterogeneity = 0.2", problem);
        let agents = if problem.contains("19") { "agents = 17" } else { "agents = 4" };
        let place = Place::with(&format!("{}{more}", small.replace("agents = 4", agents)));
        place.write("ones.svm", (0..90).map(row).collect::<String>());
        place.run("run e.toml --paths 7 --threads 1 --out default");
        for kernel in gradtrack::unstable::kernels() {
            Outcome::from(
                place
                    .command(&format!("run e.toml --paths 7 --threads 1 --out {kernel}"))
                    .env("GRADTRACK_SIMD", kernel)
                    .output()
                    .unwrap(),
            )
            .assert(0, &[]);
            assert!(
                place.read(&format!("{kernel}/results.json")) == place.read("default/results.json"),
                "{kernel} on {problem}"
            );
            assert_eq!(place.json(&format!("{kernel}/timing.json"))["simd"], kernel);
        }
    }
    Outcome::from(
        Place::with(SMALL).command("run e.toml").env("GRADTRACK_SIMD", "neon9").output().unwrap(),
    )
    .assert(2, &["GRADTRACK_SIMD", "scalar"]);
}

#[cfg(target_arch = "x86_64")]
#[test]
fn the_code_for_a_processor_without_fma_comes_with_a_warning() {
    let place = Place::with(SMALL);
    let warns = |command: &str, kernel: &str| {
        let output = place.command(command).env("GRADTRACK_SIMD", kernel).output().unwrap();
        Outcome::from(output).assert(0, &[]).stderr.contains("FMA")
    };
    for command in ["plan e.toml", "run e.toml --paths 2 --quiet"] {
        let has_fma = is_x86_feature_detected!("fma");
        assert_eq!(warns(command, "scalar"), !has_fma);
        assert!(!has_fma || warns(command, "plain"));
    }
}

#[test]
fn bad_input_exits_with_2_and_writes_nothing() {
    let place = Place::with(SMALL);
    place.write("typo.toml", SMALL.replace("step", "stpe"));
    place.try_to("run typo.toml").assert(2, &["typo.toml:7:", "did you mean `step`"]);
    place.try_to("run absent.toml").assert(2, &["absent.toml"]);
    place.try_to("run e.toml --paths 0").assert(2, &["--paths"]);
    place.try_to("run e.toml --threads 0").assert(2, &["--threads"]);
    place.try_to("run e.toml --shard 2/2").assert(2, &["--shard"]);
    place.try_to("run e.toml --out e.toml/below").assert(2, &["cannot be written", "--out"]);
    assert!(
        !place.try_to("init banana").assert(2, &["All: paper"]).stderr.contains("did you mean")
    );
    place.try_to("init papr").assert(2, &["did you mean `paper`"]);
    place.try_to("report .").assert(2, &["no results"]);
    assert_eq!(files_under(place.0.path()).len(), 2);
}

#[test]
#[ignore = "slow"]
fn an_experiment_saved_on_windows_gives_the_same_bytes() {
    let place = Place::with(SMALL);
    let typed = format!(
        "\u{feff}# Größe\n{}",
        SMALL.replace("erdos-renyi", "Erdos_Renyi ").replace("300", "3e2").replace("24", "24.0")
    )
    .replace('\n', "\r\n");
    place.write(
        "windows/e.toml",
        typed.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>(),
    );
    place.run("run windows/e.toml --out out");
    place.assert_as_single_run("out");
}

#[test]
fn plan_says_what_was_read() {
    let place = Place::with("");
    place.write(
        "sub/data.csv",
        "Patients\n\nid;dose;weight;outcome\n1;0,5;70000;ill\n2;;81000;well\n3;1,5;65000;well\n\
         4;0,7;59000;ill\n",
    );
    place.write("sub/net.txt", "a b\nb a\nb b\nb c\n");
    let problem = "kind = 'logistic', file = 'data.csv', ignore_columns = ['id'], missing = \
                   'drop', l2 = 0.01";
    place.write(
        "sub/e.toml",
        format!(
            "network = {{ kind = 'file', file = 'net.txt' }}\nproblem = {{ {problem} }}\n\
             stop.iterations = 5\nalgorithm = [{{ kind = 'd-sgd', step = 0.1 }}]"
        ),
    );
    let said = place.try_to("plan sub/e.toml").assert(0, &["badly conditioned", "`scale"]).stdout;
    let facts = [
        "3 rows and 2 features",
        "header on line 3",
        "`well` (1 row) is +1",
        "dropped 1 row with missing values: line 5",
        "1 self-loop",
        "merged 1",
        "converged",
        "Estimated time",
    ];
    assert!(facts.iter().all(|fact| said.contains(fact)), "{said}");
}

#[test]
fn batches_drawn_in_law_are_labelled_and_are_no_throughput() {
    let place = Place::with(&SMALL.replace("heterogeneity = 0.2", "sampling = 'aggregate'"));
    let said = [place.run("run e.toml --out out").stdout, place.run("plan e.toml").stdout];
    let written =
        ["results.json", "curves.csv", "cost.tex", "report.html", "figures/error-gradients.svg"]
            .map(|name| place.read(&format!("out/{name}")));
    assert!(
        said.iter().chain(&written).all(|text| text.to_lowercase().contains("aggregate"))
            && place.sampled("out") == 0
    );
    place.write(
        "e.toml",
        "network = { kind = 'ring', agents = 2 }\nproblem = { kind = 'ridge', rows = 8, dimension \
         = 2 }\nstop.iterations = 3\nalgorithm = [{ kind = 'd-sgd', step = 0.1, batch = [1e15, 2] \
         }]",
    );
    place.run("run e.toml --paths 1 --out counts");
    assert_eq!(place.sampled("counts"), 2 * 3 * 2);
}

#[test]
fn every_command_has_an_example_and_survives_a_closed_pipe() {
    let place = Place::with(SMALL);
    for command in ["run", "plan", "tune", "merge", "report", "init", "list", "completions"] {
        assert!(
            place
                .run(&format!("{command} --help"))
                .stdout
                .split_once("Example:")
                .unwrap()
                .1
                .contains(&format!("gradtrack {command}"))
        );
    }
    assert!(place.run("completions bash").stdout.contains("--allow-long"));
    for arguments in
        ["list", "init", "completions zsh", "plan e.toml", "run e.toml --paths 2", "--help"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = place
            .command(arguments)
            .stdin(Stdio::null())
            .stdout(writer.try_clone().unwrap())
            .stderr(writer)
            .status()
            .unwrap();
        assert_eq!(status.code(), Some(0), "{arguments}");
    }
}

#[test]
fn a_fault_in_a_formula_is_printed_with_a_caret_under_it() {
    let place = Place::with(
        "network = { kind = 'ring', agents = 4 }\nproblem = { kind = 'linear-regression', \
         dimension = 2 }\nstop = { iterations = 5 }\nalgorithm = { kind = 'd-sgt', step = '1/2L' }",
    );
    place.try_to("plan e.toml").assert(2, &["e.toml:4: ", "multiply\n    1/2L\n       ^\n"]);
}

/// The names in the output's list of terms. A line that only continues a long explanation has no
/// name.
fn explained(output: &str) -> Vec<&str> {
    let (_, terms) = output.split_once("\nTerms\n").unwrap();
    let lines = terms.lines().take_while(|line| !line.is_empty());
    let names = lines.map(|line| line[2..].split("  ").next().unwrap());
    names.filter(|name| !name.is_empty()).collect()
}

#[test]
fn the_output_explains_the_terms_that_it_uses_and_no_others() {
    let place = Place::with(
        "network = { kind = 'ring', agents = 6 }
        problem = { kind = 'linear-regression', dimension = 5 }
        stop.iterations = 400
        algorithm = { kind = 'd-sgd', step = 0.02 }",
    );
    assert_eq!(
        explained(&place.run("plan e.toml").stdout),
        ["path", "message", "metropolis", "σ", "η, L", "F*", "exact rate", "stable step"]
    );
    let settled = place.run("run e.toml --out settled").stdout;
    assert_eq!(
        explained(&settled),
        [
            "path",
            "error",
            "rate",
            "oracle exponent",
            "flat",
            "message",
            "Monte Carlo error",
            "exact moments"
        ]
    );
    place.write("e.toml", place.read("e.toml").replace("0.02", "[0.003, 5]"));
    let unsettled = place.run("run e.toml --out unsettled").stdout;
    let terms = explained(&unsettled);
    assert!(["bending", "diverged", "ε"].iter().all(|term| terms.contains(term)), "{terms:?}");
    assert!(!terms.contains(&"flat"));
}

#[test]
fn without_an_optimum_the_output_explains_what_stands_in_for_the_error() {
    let place = Place::with(
        "paths = 2
        network = { kind = 'ring', agents = 3 }
        problem = { kind = 'logistic', rows = 30, dimension = 2, nonconvex = 0.1 }
        stop.iterations = 20
        algorithm = { kind = 'd-sgd', step = 0.02, label = 'my cell line' }",
    );
    let output = place.run("run e.toml").stdout;
    assert_eq!(explained(&output)[..2], ["path", "gradient norm"]);
}
