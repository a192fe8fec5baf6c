//! LaTeX files that compile by themselves, and that a paper can also `\input`.

/// The start of the first line of each such file. A file without it is someone's own.
pub const MARK: &str = "% Written by gradtrack";
/// The TikZ option for the font of a figure. Its size does not follow the document's, since the
/// room for each label is fixed.
pub const FONT: &str = r"font=\fontsize{8}{9}\selectfont";

/// Sends box 0 out as a page of its own size. LuaTeX has other names for the size of the page.
const CROPPED_PAGE: &str = r"\egroup
    \ifdefined\pdfpagewidth\else \let\pdfpagewidth\pagewidth \let\pdfpageheight\pageheight \fi
    \pdfpagewidth=\wd0 \pdfpageheight=\dimexpr\ht0+\dp0\relax
    \hoffset=-1in \voffset=-1in \shipout\box0 ";

/// Wraps a TikZ picture. By itself it gives a page of the picture's size.
pub fn figure(picture: &str) -> String {
    let packages = "amsmath, amssymb, pgfplots";
    let preamble = format!("\\usepackage{{{packages}}}\\pgfplotsset{{compat=1.16}}");
    file(packages, &preamble, [r"\setbox0\hbox\bgroup", CROPPED_PAGE], picture)
}

/// Wraps tables, which by themselves are set on ordinary pages.
pub fn tables(tables: &str) -> String {
    let packages = "amsmath, amssymb";
    let page = r"\pagestyle{empty}\textwidth=7in \oddsidemargin=-0.3in";
    let preamble = format!("\\usepackage{{{packages}}}{page}");
    file(packages, &preamble, [r"\noindent", ""], tables)
}

/// Once a document has its class, LaTeX turns `\documentclass` into an error. That tells the file
/// whether it stands alone.
fn file(packages: &str, preamble: &str, [opening, closing]: [&str; 2], body: &str) -> String {
    format!(
        r"{MARK}, which renews this file. Remove this line to keep your changes.
% Compile it with pdflatex, or \input it in a document that loads {packages}.
\expandafter\ifx\csname @twoclasseserror\endcsname\documentclass
  \def\gradtrackend{{}}%
\else
  \documentclass{{article}}
  {preamble}
  \def\gradtrackend{{{closing}\end{{document}}}}
  \begin{{document}}{opening}
\fi
{body}%
\gradtrackend
"
    )
}
