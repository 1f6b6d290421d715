//! Any text as LaTeX that plain pdflatex accepts, whatever the document's font encoding.

const GREEK: &str = "αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu µmu νnu ξxi πpi ρrho \
    σsigma τtau υupsilon φphi ϕphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΦPhi ΨPsi ΩOmega";
const SYMBOLS: &str = "≤leq ≥geq ≠neq ≈approx ±pm ×times ÷div ·cdot ∞infty →rightarrow ←leftarrow ∈in †dagger ‡ddagger";
/// Latin letters that the default font encoding lacks.
const UNAVAILABLE: &str = "ÐðÞþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲųſ";

pub(crate) fn latex_text(text: &str) -> String {
    let mut latex = String::new();
    let mut letters = text.chars().peekable();
    while let Some(letter) = letters.next() {
        match letter {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => latex.extend(['\\', letter]),
            // After `\\` or a rule, these would start an argument.
            '[' | ']' | '*' => latex.extend(['{', letter, '}']),
            '(' if latex.is_empty() => latex.push_str("{(}"),
            '-' | '\'' | ',' if letters.peek() == Some(&letter) => latex.extend([letter, '{', '}']),
            _ => match command(letter) {
                Some(command) => latex.push_str(command),
                None if letter.is_control() || letter.is_whitespace() => latex.push(' '),
                None if letter.is_ascii() => latex.push(letter),
                None => latex.push_str(&beyond_ascii(letter)),
            },
        }
    }
    latex
}

fn command(letter: char) -> Option<&'static str> {
    Some(match letter {
        '\\' => r"\textbackslash{}",
        '~' => r"\textasciitilde{}",
        '^' => r"\textasciicircum{}",
        '<' => r"\textless{}",
        '>' => r"\textgreater{}",
        '|' => r"\textbar{}",
        '"' => r"\texttt{\char34}",
        '`' => r"\textasciigrave{}",
        '–' => "--{}",
        '—' => "---{}",
        '−' => "$-$",
        '…' => r"\dots{}",
        '‘' => "{}`{}",
        '’' => "'{}",
        '“' => "{}``",
        '”' => "''",
        '§' => r"\S{}",
        '°' => r"$^\circ$",
        '²' => "$^2$",
        '³' => "$^3$",
        _ => return None,
    })
}

fn beyond_ascii(letter: char) -> String {
    if let Some(name) = GREEK.split_whitespace().chain(SYMBOLS.split(' ')).find_map(|entry| entry.strip_prefix(letter))
    {
        format!("$\\{name}$")
    } else if let Some(digit) = ('₀'..='₉').position(|subscript| subscript == letter) {
        format!("$_{digit}$")
    } else if ('À'..='ž').contains(&letter) && !UNAVAILABLE.contains(letter) {
        letter.to_string()
    } else {
        format!("{{[}}U+{:04X}{{]}}", u32::from(letter))
    }
}
