//! Explains the terms in what a command prints, for a reader who has not opened the manual.

/// The widest line of an explanation, in characters.
const WIDTH: usize = 100;

/// A word or a symbol of the output, with its meaning.
struct Term {
    name: &'static str,
    /// The term is explained if the output holds any of these.
    signs: &'static [&'static str],
    meaning: &'static str,
}

/// A summary says this in place of the number of paths, if every path would be the same.
pub const NOTHING_RANDOM: &str = "nothing random";

/// The terms that mean something simpler where nothing is random.
const WITHOUT_CHANCE: [(&str, &str); 5] = [
    ("flat", "The error did not change in the last half of the run."),
    ("bending", "No steady rate or exponent fits the last half of the run. Run for longer."),
    (
        "ε",
        "A target for the error or another metric. Beside it stands what a run spends to reach \
         it. A target that a run never reaches has no row.",
    ),
    ("clear", "A difference is clear if more than rounding parts two errors."),
    ("exact moments", "What theory says that the agents' variables are at every iteration."),
];

const TERMS: &[Term] = &[
    Term {
        name: "cell",
        signs: &[" cell, ", " cells, "],
        meaning: "One combination of the values in [sweep]. Each is an experiment of its own.",
    },
    Term {
        name: "path",
        signs: &[" path"],
        meaning: "One simulation of a run (a method at one setting), with its own random samples. \
                  Results are means over the paths, and brackets hold 95% intervals.",
    },
    Term {
        name: "error",
        signs: &["final error", "  error"],
        meaning: "How far the agents are from the optimum x*. It is 0 only if all are there.",
    },
    Term {
        name: "gradient norm",
        signs: &["final gradient norm", "  gradient_norm"],
        meaning: "The length of the cost's gradient at the agents' mean. It stands in for the \
                  error where the optimum is not known.",
    },
    Term {
        name: "value",
        signs: &["final value", "  value  "],
        meaning: "The cost at the agents' mean. Settings are chosen and methods are ranked by it.",
    },
    Term {
        name: "rate",
        signs: &["  rate  ", "a rate of"],
        meaning: "The factor by which the error shrinks in each iteration, so smaller is faster.",
    },
    Term {
        name: "oracle exponent",
        signs: &["oracle exponent"],
        meaning: "The power p for which an error of ε takes gradients in proportion to 1/ε^p.",
    },
    Term {
        name: "flat",
        signs: &["  flat  "],
        meaning: "The error did not change in the last half of the run, beyond its noise.",
    },
    Term {
        name: "bending",
        signs: &["  bending  "],
        meaning: "No steady rate or exponent fits the last half of the run, or the paths are too \
                  few to tell. Run for longer, or add paths.",
    },
    Term {
        name: "diverged",
        signs: &["  diverged ("],
        meaning: "(3 of 20) means that the error blew up on 3 of the 20 paths. The counts in \
                  that row end where it first did. Try a smaller step.",
    },
    Term {
        name: "message",
        signs: &["messages/agent"],
        meaning: "One vector, as long as x, sent over one link.",
    },
    Term {
        name: "ε",
        signs: &["  ε  ", "  ε of ", ", ε = "],
        meaning: "A target for the error or another metric. Beside it stands what a run spends to \
                  reach it, with an interval for the gradients. A target that a run never reaches \
                  has no row.",
    },
    Term {
        name: "common budget",
        signs: &["common budget"],
        meaning: "The cost at which all methods are compared, each at its best setting.",
    },
    Term {
        name: "clear",
        signs: &["clear difference", "  verdict"],
        meaning: "A difference is clear if the interval for the ratio of two errors leaves out 1, \
                  or if that for one metric minus the other leaves out 0.",
    },
    Term {
        name: "metropolis",
        signs: &[" metropolis weights"],
        meaning: "The rule that gives each link the weight 1/(1 + the larger degree of its \
                  ends).",
    },
    Term {
        name: "σ",
        signs: &["σ = ", "  σ  "],
        meaning: "The largest share of the agents' disagreement that can be left after they \
                  mix once with the weights, over all links.",
    },
    Term {
        name: "contraction",
        signs: &["  contraction "],
        meaning: "The largest share of the agents' disagreement that can be left after they \
                  mix for so many iterations, over the links that are really used.",
    },
    Term {
        name: "η, L",
        signs: &["η = ", "  η  "],
        meaning: "The least and the greatest curvature of any agent's cost.",
    },
    Term { name: "F*", signs: &["F* = "], meaning: "The least value of the agents' mean cost." },
    Term {
        name: "reference solver",
        signs: &["reference solver"],
        meaning: "Newton's method, by which gradtrack finds the optimum x* that errors are \
                  measured from.",
    },
    Term {
        name: "exact answers",
        signs: &["exact answers"],
        meaning: "The rates, stable steps and error curves that are computed without sampling.",
    },
    Term {
        name: "exact rate",
        signs: &["exact rate"],
        meaning: "The factor by which a method closes in on its limit in each iteration, if \
                  its gradients have no noise. That limit need not be the optimum.",
    },
    Term {
        name: "stable step",
        signs: &["stable step"],
        meaning: "The step above which a method blows up even without noise.",
    },
    Term {
        name: "ρ(M)",
        signs: &["ρ(M) = "],
        meaning: "The symbol for the exact rate: the spectral radius of one iteration without \
                  noise.",
    },
    Term {
        name: "ρ(J), q",
        signs: &["ρ(J) = "],
        meaning: "Theorem 1 of Lei, Yi, Chen and Hong bounds the error. In each iteration the \
                  bound shrinks by the larger of ρ(J), which depends on the step, the network \
                  and the cost, and q, by which growing batches shrink the noise.",
    },
    Term {
        name: "ν",
        signs: &["  ν = "],
        meaning: "A bound on the standard deviation of one sampled gradient.",
    },
    Term {
        name: "Theorem 2",
        signs: &["Theorem 2"],
        meaning: "The same paper's bound on the cost of reaching an error. It needs a batch that \
                  is written as { kind = \"geometric\" }, with no largest size (`cap`).",
    },
    Term {
        name: "certified step",
        signs: &["certified step"],
        meaning: "The step below which ρ(J) is less than 1, so that the theorem applies.",
    },
    Term {
        name: "Monte Carlo error",
        signs: &["Monte Carlo error"],
        meaning: "The error as it was simulated, as against its exact value.",
    },
    Term {
        name: "exact moments",
        signs: &["exact moments"],
        meaning: "The mean and the covariance of the agents' variables, computed without \
                  sampling. They give the exact error at every iteration.",
    },
];

/// A list of the terms that occur in `output`, with their meanings. It is empty if none does.
pub fn terms_in(output: &str) -> String {
    let occurs = |term: &&Term| term.signs.iter().any(|sign| output.contains(sign));
    let terms: Vec<&Term> = TERMS.iter().filter(occurs).collect();
    let Some(widest) = terms.iter().map(|term| term.name.chars().count()).max() else {
        return String::new();
    };
    let is_certain = output.lines().next().is_some_and(|line| line.ends_with(NOTHING_RANDOM));
    let mut text = String::from("\nTerms\n");
    for term in terms {
        let mut name = term.name;
        let simpler = WITHOUT_CHANCE.iter().find(|(simpler, _)| *simpler == name && is_certain);
        for line in
            wrapped(simpler.map_or(term.meaning, |(_, meaning)| meaning), WIDTH - widest - 4)
        {
            text += &format!("  {:widest$}  {line}\n", std::mem::take(&mut name));
        }
    }
    text
}

/// Breaks `text` at spaces into lines of at most `width` characters.
fn wrapped(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.chars().count() + 1 + word.chars().count() <= width => {
                *line += &format!(" {word}");
            }
            _ => lines.push(word.into()),
        }
    }
    lines
}
