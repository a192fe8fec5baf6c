use super::signs::symbols;
use super::*;

fn latex(label: &str) -> String {
    RichText::parse(label).unwrap().to_latex()
}

fn shape(formula: &str) -> Shape {
    let RichText(pieces) = RichText::parse(&format!("${formula}$")).unwrap();
    let [Piece::Formula(nodes)] = &pieces[..] else { panic!("{formula}") };
    let mut whole = Shape::default();
    typeset(nodes).into_iter().for_each(|(_, part)| whole.append(part));
    whole
}

#[test]
fn latex_is_written_from_the_tree_and_the_text_around_it_stays_text() {
    let cases = [
        (r"$\|\nabla F(\bar x^k)\|^2$", r"$\|\nabla F(\bar{x}^{k})\|^{2}$"),
        (r"$\dfrac1n\sum\limits_{i=1}^n$", r"$\frac{1}{n}\sum _{i=1}^{n}$"),
        (r"$\lVert x^\ast\rVert \le \epsilon$", r"$\|x^{*}\|\leq \epsilon $"),
        (r"$\mathbb{E}[f'_i]$", r"${\mathbb{E}}[f_{i}^{\prime }]$"),
        (r"$x_{\rm avg}$", r"$x_{\mathrm{avg}}$"),
        ("$‖x\u{304}ₖ‖² − α$", r"$\|\bar{x}_{k}\|^{2}-\alpha $"),
        (r"$\text{a--b}$", r"$\text{a-}\text{-b}$"),
        (r"$5% # &$", r"$5\%\#\&$"),
        (r"\input{a} 5\$ $\text{a_b}$", r"\textbackslash{}input\{a\} 5\$ $\text{a\_b}$"),
        (r"$\sqrt[3]{x}\log k$", r"$\sqrt[{3}]{x}\operatorname{log}k$"),
    ];
    for (label, wanted) in cases {
        assert_eq!(latex(label), wanted);
    }
}

#[test]
fn commands_of_other_packages_and_styles_become_ones_that_latex_always_has() {
    let cases = [
        (r"\textbf{GT-2 b}", r"{\mathbf{GT}\text{-}\mathbf{2}\text{ }\mathbf{b}}"),
        (r"\textit{eff}", r"{\mathit{eff}}"),
        (r"\texttt{lr}", r"\text{lr}"),
        (r"a\coloneqq b", "a:=b"),
        (r"\big<x\big>", r"\big \langle x\big \rangle "),
        (r"\left<x\right>", r"\left\langle x\right\rangle "),
        (r"\varDelta\Delta", r"\mathit{\Delta }\Delta "),
        (r"k\bmod n", r"k{\;\text{mod}\;}n"),
        (r"\pmb x", r"{\boldsymbol{x}}"),
        (r"\widebar{xy}", r"\overline{xy}"),
    ];
    for (typed, wanted) in cases {
        assert_eq!(latex(&format!("${typed}$")), format!("${wanted}$"));
    }
    let drawn = |formula: &str| shape(formula).to_svg([0.0; 2], 10.0);
    // These are the eleven slanted capitals of amsmath.
    for name in "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega".split(' ') {
        assert_ne!(drawn(&format!(r"\var{name}")), drawn(&format!(r"\{name}")));
    }
}

#[test]
fn what_is_written_reads_back_as_the_same_formula() {
    let signs = symbols().filter_map(|sign| sign.command).map(|name| format!("$a\\{name} b$"));
    let others = [r"$\left(\frac{a}{b}\right.\Big]\widehat{xy}\,^2\quad\norm{x}$".to_owned()];
    for label in signs.chain(others) {
        assert_eq!(latex(&latex(&label)), latex(&label), "{label}");
    }
}

#[test]
fn a_fault_names_its_place_and_its_cause() {
    let cases = [
        (r"a $\alhpa$", 3, r"did you mean `\alpha`"),
        (r"$\input{/etc/passwd}$", 1, r"`\input` is no command"),
        (r"$\text{\input x}$", 6, "takes plain text"),
        ("$^^5cinput$", 2, "lacks an argument"),
        (r"$\textsc{Extra}$", 1, "no small capitals"),
        (r"$k\pmod n$", 2, r"write `(\text{mod } n)`"),
        (r"$\varnabla$", 1, "is no command"),
        ("a $x", 2, "is not closed"),
        ("$$x$$", 0, "use one on each side"),
        ("$x^{2$", 3, "is not closed"),
        ("$x}$", 2, "closes nothing"),
        ("$x^2^3$", 4, "a second `^`"),
        (r"$\frac{1}$", 9, "lacks an argument"),
        (r"$\left(x$", 1, r"has no `\right`"),
        (r"$x\right)$", 2, r"has no `\left`"),
        (r"$\left x\right)$", 7, "needs a bracket"),
        ("$\theta$", 1, "single quotes"),
        ("$中$", 1, "outside the `$` signs"),
        (r"$\bar\bar\bar\bar\bar x$", 17, "more than 4 deep"),
    ];
    for (label, offset, words) in cases {
        let fault = RichText::parse(label).unwrap_err();
        assert!(fault.offset == offset && fault.cause.contains(words), "{label}: {fault:?}");
    }
}

#[test]
fn a_formula_has_the_limits_of_a_rule() {
    let cause =
        |formula: String| RichText::parse(&format!("${formula}$")).err().map(|fault| fault.cause);
    assert_eq!(cause("x".repeat(500)), None);
    assert!(cause("x".repeat(501)).unwrap().contains("500 characters"));
    for opening in ["{", r"\left(", r"\mathrm", "x^{", r"\frac1"] {
        assert!(cause(opening.repeat(40)).unwrap().contains("32 deep"), "{opening}");
    }
}

#[test]
fn no_sequence_of_tokens_breaks_the_parser_or_the_layout() {
    let tokens = [
        "{", "}", "^", "_", "'", "x", "²", "\u{304}", "\\", "[", "]", " ", ".", "é", r"\frac",
        r"\sqrt", r"\left", r"\right", r"\hat", r"\text", r"\rm", r"\big", r"\|", r"\!", "-",
        r"\sum",
    ];
    for mut code in 0..tokens.len().pow(3) {
        let mut label = String::from("$");
        for _ in 0..3 {
            label += tokens[code % tokens.len()];
            code /= tokens.len();
        }
        label += " $";
        match RichText::parse(&label) {
            Ok(_) => {
                let svg = shape(&label[1..label.len() - 1]).to_svg([0.0; 2], 10.0);
                assert!(!svg.contains("NaN") && RichText::parse(&latex(&label)).is_ok(), "{label}");
            }
            Err(fault) => drop(fault.shown_in(&label)),
        }
    }
}

#[test]
fn the_font_has_every_sign() {
    let lacking: String = symbols().map(|sign| sign.glyph).filter(|&c| !has_glyph(c)).collect();
    assert_eq!(lacking.replace('⟂', ""), "");
    let box_of_a_missing_glyph = font::upright('中').to_svg([0.0; 2], 10.0);
    for capital in 'A'..='Z' {
        let struck = shape(&format!(r"\mathbb {capital}")).to_svg([0.0; 2], 10.0);
        assert_ne!(struck, box_of_a_missing_glyph);
    }
}

#[test]
fn scripts_bars_and_fractions_stand_where_a_reader_expects_them() {
    let ([_, top], [foot_below, _]) = (shape("x").extent(), shape("x_2").extent());
    assert!(shape("x^2").extent()[1] > top + 0.2 && foot_below < -0.1);
    assert!(shape("x_i^2").width < shape("x_i{}^2").width);
    assert!(shape(r"\bar x").extent()[1] > top && shape(r"\bar x").width == shape("x").width);
    assert!(shape(r"\frac{10}{20}").width < shape("1020").width / 2.0);
    assert!(
        shape("a-b").width > shape("{a}{-}{b}").width && shape("-b").width == shape("{-}b").width
    );
    let tall = shape(r"\frac{a^2}{b_j}").extent();
    let brackets = shape(r"\left(\frac{a^2}{b_j}\right)").inks.swap_remove(0);
    let [low, high] = Shape { width: 0.0, inks: vec![brackets] }.extent();
    assert!(high - low > 0.9 * (tall[1] - tall[0]));
}

#[test]
fn formulas_have_a_form_in_plain_characters() {
    let label = RichText::parse(r"gap $\|\bar x_k - x^*\|^2 / \lambda_{\max}$").unwrap();
    assert_eq!(label.to_unicode(), "gap ‖x\u{304}ₖ − x*‖²/λ_max");
}

#[test]
fn latex_is_told_from_prices_and_paths() {
    for label in [r"$\alpha$", "$k$", "$ x^2 $", r"\beta = 0.9", "step $1/L$"] {
        assert!(looks_like_latex(label), "{label}");
    }
    for label in ["$5 or $10", "US$", r"data\train.csv", "x_1", ""] {
        assert!(!looks_like_latex(label), "{label}");
    }
}
