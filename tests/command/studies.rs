//! Each cell of a study gives the results of its experiment run alone, however the study is
//! stopped, grown or split.

use super::*;

const SHARED: &str = "name = 'study'\npaths = 5\nstop.iterations = 40
algorithm = { kind = ['d-sgd', 'd-sgt'], step = [0.02, 0.05] }\n";
const INSTANCE: &str =
    "network.kind = 'ring'\nproblem = { kind = 'linear-regression', dimension = 2 }\n";
const SWEEP: &str = "[sweep]\nnetwork.agents = [3, 6]\nproblem.heterogeneity = [0, 0.5]\n";

pub fn small_study() -> Place {
    Place::with(&[SHARED, INSTANCE, SWEEP].concat())
}

impl Place {
    pub fn change(&self, old: &str, new: &str) {
        let text = self.read("e.toml");
        assert!(text.contains(old), "{old}");
        self.write("e.toml", text.replace(old, new));
    }

    fn cell_folders(&self, study: &str) -> Vec<String> {
        let index = self.json(&format!("{study}/study.json"));
        let folder = |cell: &Json| format!("{study}/{}", cell["folder"].as_str().unwrap());
        index["cells"].as_array().unwrap().iter().map(folder).collect()
    }

    /// The name and the bytes of each file under `folder`, except for those that vary from run to
    /// run.
    fn lasting_files(&self, folder: &str) -> Vec<(PathBuf, Vec<u8>)> {
        let root = self.path(folder);
        let named = |path: PathBuf| {
            (path.strip_prefix(&root).unwrap().to_owned(), fs::read(&path).unwrap())
        };
        let varies = |name: &Path| name.iter().any(|part| part == "store" || part == "timing.json");
        files_under(&root).into_iter().map(named).filter(|(name, _)| !varies(name)).collect()
    }

    /// Asserts that the files in `folder` have the same bytes as those of an undisturbed study of
    /// `e.toml`.
    #[track_caller]
    pub fn assert_as_fresh_study(&self, folder: &str) {
        self.run("run e.toml --out fresh --overwrite --threads 1");
        assert!(self.lasting_files("fresh") == self.lasting_files(folder), "{folder} differs");
    }
}

#[test]
fn each_cell_has_the_files_of_its_experiment_alone() {
    let place = small_study();
    place.run("run e.toml --out out");
    let cells = place.cell_folders("out");
    assert_eq!(cells[1], "out/cells/network.agents-3_problem.heterogeneity-0.5");
    let index = place.json("out/study.json");
    let mut curves = Vec::new();
    for (position, (agents, spread)) in [(3, 0.0), (3, 0.5), (6, 0.0), (6, 0.5)].iter().enumerate()
    {
        let values = &index["cells"][position]["values"];
        assert!(values["network.agents"] == *agents && values["problem.heterogeneity"] == *spread);
        let instance = INSTANCE.replace("= 2 }", &format!("= 2, heterogeneity = {spread} }}"));
        place.write("alone.toml", format!("{SHARED}{instance}network.agents = {agents}"));
        place.run("run alone.toml --out alone --overwrite");
        assert!(place.lasting_files("alone") == place.lasting_files(&cells[position]));
        assert_eq!(place.sampled("alone"), place.sampled(&cells[position]));
        let rows = place.read("alone/curves.csv");
        curves.extend(rows.lines().skip(1).map(|row| format!("{agents},{spread},{row}")));
    }
    let all = place.read("out/curves.csv");
    assert!(all.starts_with("network.agents,problem.heterogeneity,label,"));
    assert!(all.lines().skip(1).eq(&curves));
    // There are 2 cells of each size, with 5 paths and 2 steps. D-SGT draws once more than D-SGD.
    assert_eq!(place.sampled("out"), 2 * (3 + 6) * 5 * 2 * (40 + 41));
}

#[test]
fn whole_tables_seeds_and_inner_keys_are_swept() {
    let place = Place::with(&format!(
        "{SHARED}network = {{ agents = 4 }}
        problem = {{ kind = 'ridge', rows = 60, dimension = 2, split = 'dirichlet' }}
        [sweep]
        network = [{{ kind = 'ring' }}, {{ kind = 'complete' }}]
        problem.split.concentration = [3]
        seed = [7, 8]"
    ));
    place.run("run e.toml --out out");
    let found = place.cell_folders("out").into_iter().map(|cell| {
        let results = place.json(&format!("{cell}/results.json"));
        assert_eq!(results["experiment"]["problem"]["split"]["concentration"], 3.0);
        [&results["network"]["edges"], &results["experiment"]["seed"]]
            .map(|number| number.as_u64().unwrap())
    });
    assert!(found.eq([[4, 7], [4, 8], [6, 7], [6, 8]]));
    place.try_to("run e.toml --seed 3").assert(2, &["--seed", "[sweep]"]);
}

#[test]
#[ignore = "slow"]
fn added_values_keys_paths_and_iterations_compute_only_what_is_new() {
    let place = small_study();
    place.run("run e.toml --out out");
    let per_agent = 5 * 2 * (40 + 41);
    let changes = [
        ("[3, 6]", "[4, 3, 6]", 2 * 4 * per_agent),
        ("[sweep]", "[sweep]\nseed = [2, 1]", 2 * 13 * per_agent),
        ("paths = 5", "paths = 10", 4 * 13 * per_agent),
        ("= 40", "= 50", 4 * 13 * 10 * 4 * 10),
    ];
    for (old, new, gradients) in changes {
        place.change(old, new);
        place.run("run e.toml --out out").assert(0, &["resuming"]);
        assert_eq!(place.sampled("out"), gradients, "{new}");
        place.assert_as_fresh_study("out");
    }
}

#[test]
fn nothing_stored_is_lost_or_mixed_and_overwrite_spares_other_files() {
    let place = small_study();
    place.run("run e.toml --out out");
    let mine = format!("{}/notes.txt", place.cell_folders("out")[3]);
    place.write(&mine, "mine");
    let before = place.lasting_files("out");
    let study = place.read("e.toml");
    let refused = [
        (study.replace("[3, 6]", "[3]"), "no longer has 2 finished cells"),
        (
            study.replace("[3, 6]", "[9, 3, 6]").replace("dimension = 2", "dimension = 3"),
            "dimension",
        ),
        (format!("{SHARED}{INSTANCE}network.agents = 3"), "holds a study"),
    ];
    for (text, cause) in refused {
        place.write("e.toml", text);
        place.try_to("run e.toml --out out").assert(2, &[cause, "--overwrite"]);
        assert!(place.lasting_files("out") == before);
    }
    place.run("run e.toml --out out --overwrite");
    assert_eq!(files_under(&place.path("out/cells")), [place.path(&mine)]);
    place.write("e.toml", &study);
    place.try_to("run e.toml --out out").assert(2, &["single experiment"]);
    place.write("other/study.json", "{}");
    place.try_to("run e.toml --out other").assert(2, &["study.json would be replaced"]);
}

#[test]
fn a_bad_cell_or_sweep_is_named_before_anything_runs() {
    let cases = [
        (
            "[3, 6]",
            "[3,\n6, 0]",
            "in the cell network.agents = 0, problem.heterogeneity = 0: e.toml:9",
        ),
        ("[3, 6]", "[3, 3.0]", "has that already"),
        ("[3, 6]", "[]", "at least one"),
        ("[3, 6]", "3", "must be a list"),
        ("network.agents", "network.agnets", "did you mean `agents`"),
        ("network.agents", "algorithm.step", "in the [[algorithm]] table"),
        ("network.agents = [3, 6]", "network = ['ring']", "network.kind"),
        ("dimension = 2", "dimension = [2, 3]", "under [sweep]"),
        ("[0, 0.5]", "{ kind = 'log-grid', from = 0, to = 1, points = 3 }", "above 0"),
        ("[0, 0.5]", "{ kind = 'log-grid', from = 1, to = 2, points = 6000 }", "12,000 cells"),
    ];
    for (old, new, words) in cases {
        let place = small_study();
        place.change(old, new);
        for command in ["run e.toml --out out", "plan e.toml"] {
            place.try_to(command).assert(2, &[words]);
        }
        assert!(!place.path("out").exists());
    }
    small_study().try_to("tune e.toml --epsilon 0.1").assert(2, &["remove [sweep]"]);
}

#[test]
#[ignore = "slow"]
fn shards_merge_into_the_same_study_and_report_rebuilds_it() {
    let place = small_study();
    for shard in 0..3 {
        place.run(&format!("run e.toml --shard {shard}/3 --out s{shard}"));
    }
    place.try_to("merge s0 s2 --out out").assert(2, &["missing: shard 1/3"]);
    place.run("merge s2 s0 s1 --out out");
    place.assert_as_fresh_study("out");
    assert_eq!(
        (0..3).map(|shard| place.sampled(&format!("s{shard}"))).sum::<u64>(),
        place.sampled("fresh")
    );

    for (name, _) in place.lasting_files("out").iter().filter(|(name, _)| name != "study.json") {
        fs::remove_file(place.path("out").join(name)).unwrap();
    }
    place.run("report out");
    place.assert_as_fresh_study("out");
    place.change("[3, 6]", "[3, 7]");
    place.run("run e.toml --shard 1/3 --out foreign");
    place.try_to("merge s0 foreign s2 --out again").assert(2, &["foreign", "[sweep]"]);
}

#[test]
fn plan_gives_each_cell_what_it_gives_the_experiment_alone() {
    let place = small_study();
    place.write("alone.toml", format!("{SHARED}{INSTANCE}network.agents = 6"));
    let plan = |file| {
        serde_json::from_str::<Json>(&place.run(&format!("plan {file} --json")).stdout).unwrap()
    };
    let (study, alone) = (plan("e.toml"), plan("alone.toml"));
    assert!(["network", "problem", "runs"].iter().all(|key| study["cells"][2][key] == alone[key]));
    assert!(study["estimated_disk_bytes"].as_u64() > alone["estimated_disk_bytes"].as_u64());
    assert!(place.run("plan e.toml").stdout.contains("4 cells") && !place.path("results").exists());
}

#[test]
fn the_report_opens_with_who_wins_where_and_its_settings_repeat_the_study() {
    // With exact gradients, D-SGD and tracking differ by D-SGD's bias, which needs unlike agents.
    let place = Place::with(
        "paths = 2\nnetwork = { kind = 'ring', agents = 4 }
        problem = { kind = 'quadratic', dimension = 2 }
        stop.iterations = 900
        algorithm = { kind = ['d-sgd', 'd-sgt'], step = 0.05, batch = 'exact' }
        sweep = { problem.heterogeneity = [0, 1], seed = [1, 2] }
        figure = { name = 'a', panels = 'seed' }",
    );
    let said = place.run("run e.toml --out out").stdout;
    let page = place.read("out/report.html");
    let verdicts = [
        "D-SGT wins in 2 of 4 cells: where heterogeneity is 1.",
        "No clear winner among D-SGD, D-SGT in 2 of 4 cells: where heterogeneity is 0.",
    ];
    let opening = page.split_once("<figure>").unwrap().0;
    assert!(
        verdicts.iter().all(|verdict| said.contains(verdict) && opening.contains(verdict)),
        "{said}"
    );
    let links = page.split("href=\"").skip(1).map(|rest| rest.split_once('"').unwrap().0);
    assert_eq!(links.filter(|link| place.path("out").join(link).is_file()).count(), 4);

    let settings =
        page.split_once("<pre id=\"settings\">").unwrap().1.split_once("</pre>").unwrap().0;
    place.write("e.toml", settings.replace("&quot;", "\""));
    place.assert_as_fresh_study("out");
}

#[test]
fn swept_text_stays_text_and_copies_of_one_file_are_cells_of_their_own() {
    let names = ["=1+1 <b>,\"x\".txt", "../up.txt"];
    let place = Place::with("");
    for name in names {
        place.write(&format!("in/{name}"), "0 1\n1 2\n");
    }
    let instance = INSTANCE.replace("'ring'", "'file'");
    place.write(
        "in/e.toml",
        format!("{SHARED}{instance}sweep.network.file = {}", Json::from(names)),
    );
    place.run("run in/e.toml --out out");
    let cells = place.cell_folders("out");
    assert_eq!(fs::read_dir(place.path("out/cells")).unwrap().count(), 2);
    assert_eq!([&cells[0], &cells[1]].map(|cell| place.sampled(cell)), [3 * 5 * 2 * 81, 0]);
    assert_eq!(
        place.read(&format!("{}/curves.csv", cells[0])),
        place.read(&format!("{}/curves.csv", cells[1]))
    );
    assert!(place.read("out/curves.csv").contains("\n\"'=1+1 <b>,\"\"x\"\".txt\",D-SGD"));
    for file in ["report.html", "figures/error-iterations.svg"] {
        let text = place.read(&format!("out/{file}"));
        assert!(text.contains("&lt;b&gt;,") && !text.contains("1 <b>"), "{file}");
    }
    assert!(place.read("out/figures/error-by-network-file.csv").contains("\n1-1-b-x-.txt,"));
}

/// A pipe can be read only once.
#[cfg(unix)]
#[test]
fn a_data_set_is_read_once() {
    use std::io::Write;
    use std::process::Stdio;

    let rows: String =
        (0..60).map(|row| format!("{} 1:{} 2:{}\n", row % 3, row % 7, row % 5)).collect();
    let problem = "problem = { kind = 'softmax', file = '/dev/stdin' }\nnetwork.kind = 'ring'";
    let sweep = "network.agents = [3, 4]\nproblem.l2 = [0.1, 1]\nproblem.max_rows = [30, 60]";
    let place = Place::with(&format!("{SHARED}{problem}\n[sweep]\n{sweep}"));
    let mut command = place.command("run e.toml --out out");
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(rows.as_bytes()).unwrap();
    Outcome::from(child.wait_with_output().unwrap()).assert(0, &[]);

    place.write("stdin", rows);
    let from_file = problem.replace("'/dev/stdin'", "'stdin', l2 = 1, max_rows = 60");
    place.write("e.toml", format!("{SHARED}{from_file}\nnetwork.agents = 4"));
    place.assert_as_single_run(&place.cell_folders("out")[7]);
}

#[cfg(unix)]
#[test]
#[ignore = "slow"]
fn a_stopped_study_reports_what_it_has_and_goes_on_to_the_same_bytes() {
    use super::signals::{long_paths, signal, start};

    for name in ["INT", "KILL"] {
        let place = long_paths(12, 300, "batch = 3000");
        place.write("e.toml", place.read("e.toml") + "\nsweep.seed = [1, 2, 3, 4, 5]");
        let command = place.command("run e.toml --out out --threads 2");
        let outcome = signal(start(command, || place.records("out").len() >= 3), name);
        assert!(name == "KILL" || outcome.status == Some(130));
        assert!(place.run("report out").stdout.contains("Unfinished: "));
        place.run("run e.toml --out out");
        place.assert_as_fresh_study("out");
        assert!(place.sampled("out") < place.sampled("fresh"));
    }
}

#[test]
fn a_cell_has_no_winner_until_all_its_paths_are_done() {
    let place = Place::with(&format!(
        "{INSTANCE}paths = 4\nstop.iterations = 100\nsweep.network.agents = [4, 8]
        algorithm = [{{ kind = 'd-sgd', step = 1e-4 }}, {{ kind = 'd-sgt', step = 0.03 }}]"
    ));
    assert!(place.run("run e.toml --out out").stdout.contains("D-SGT wins in both cells."));
    let cell = "out/cells/network.agents-8";
    fs::remove_file(place.path(&format!("{cell}/results.json"))).unwrap();
    let records = place.records(cell);
    // Each method's records are moved aside in turn, which leaves only the other method finished.
    for run in records.chunks(4) {
        let aside = place.path("aside");
        fs::rename(run[0].parent().unwrap(), &aside).unwrap();
        let said = place.run("report out").stdout;
        assert!(said.contains("D-SGT wins in 1 of 2 cells") && !said.contains("D-SGD wins"));
        assert!(said.contains("  unfinished") && !said.contains("settles"), "{said}");
        fs::rename(aside, run[0].parent().unwrap()).unwrap();
    }
    assert_eq!(records.len(), 8);
}

#[test]
fn a_method_does_not_win_against_a_level_one_of_its_own_kind() {
    let study = |rival_step: f64| {
        let place = Place::with(&format!(
            "{INSTANCE}paths = 8\nstop.iterations = 100\nsweep.network.agents = [4, 8]
            algorithm = [{{ kind = 'd-sgd', label = 'Ours', step = 0.03 }},
                {{ kind = 'd-sgd', label = 'Theirs', step = {rival_step} }}]"
        ));
        place.run("run e.toml").stdout
    };
    assert!(study(0.03).contains("No clear winner among Ours, Theirs in both cells."));
    assert!(study(0.0001).contains("Ours wins in both cells."));
}

#[test]
fn cells_of_two_stops_are_never_set_side_by_side() {
    let place = small_study();
    place.run("run e.toml --out old");
    place.change("= 40", "= 80");
    place.run("run e.toml --out out");
    // This puts old cells back, as if the run had been stopped before it reached them.
    let put_back = |cells: &[usize]| {
        let (old, new) = (place.cell_folders("old"), place.cell_folders("out"));
        for &cell in cells {
            fs::remove_dir_all(place.path(&new[cell])).unwrap();
            fs::rename(place.path(&old[cell]), place.path(&new[cell])).unwrap();
        }
        place.run("report out").stdout
    };
    let said = put_back(&[1, 2, 3]);
    assert!(said.contains("1 of 4 cells are done") && said.contains("budget of 80 "), "{said}");
    assert!(!place.read("out/curves.csv").contains("\n6,"));
    let said = put_back(&[0]);
    assert!(said.contains("from before `stop`") && said.contains("budget of 40 "), "{said}");
}

#[test]
fn a_value_that_never_finished_can_be_taken_back() {
    let place = small_study();
    place.run("run e.toml --out out");
    for cell in &place.cell_folders("out")[2..] {
        for name in ["results.json", "timing.json"] {
            fs::remove_file(place.path(&format!("{cell}/{name}"))).unwrap();
        }
    }
    place.change("[3, 6]", "[3]");
    let records = place.records("out");
    place.run("run e.toml --out out");
    assert!(place.sampled("out") == 0 && place.records("out") == records);
    place.run("run e.toml --out out --overwrite");
    place.assert_as_fresh_study("out");
}

/// The folder is as a second job finds it while the first is just beginning to write.
#[test]
fn a_second_job_is_told_that_the_first_is_running_and_not_to_overwrite_it() {
    let place = Place::with(&format!("sweep.seed = [1, 2]\n{}", SMALL.replace("300", "2")));
    place.write("out/study.json", "");
    place.write("out/store/lock", "");
    let lock = fs::File::open(place.path("out/store/lock")).unwrap();
    lock.lock().unwrap();
    let said = place.try_to("run e.toml --out out").assert(2, &["already running"]).stderr;
    assert!(!said.contains("--overwrite"), "{said}");
    lock.unlock().unwrap();
    place.try_to("run e.toml --out out").assert(2, &["study.json", "--overwrite"]);
}

/// A thread then asks for blocks of the old setting that are stored already.
#[test]
fn a_study_gains_a_setting_and_paths_at_once() {
    let study = |paths: u32, steps: &str| {
        format!(
            "paths = {paths}\nnetwork = {{ kind = 'ring', agents = 4 }}\nproblem = {{ kind = \
             'linear-regression', dimension = 2 }}\nstop.iterations = 5\nsweep.seed = [1, 2, 3]\n\
             algorithm = {{ kind = 'd-sgd', step = [{steps}] }}"
        )
    };
    let place = Place::with(&study(20, "0.02"));
    place.run("run e.toml --out out");
    place.write("e.toml", study(300, "0.01, 0.02"));
    place.run("run e.toml --out out --threads 1");
    place.run("run e.toml --out fresh");
    assert!(place.read("out/curves.csv") == place.read("fresh/curves.csv"));
}
