//! Which file of a crate names items of which other.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// Such as `["store", "record"]`; empty for the crate's root.
pub type Module = Vec<String>;
/// For each file's module, those whose items it names.
pub type Imports = BTreeMap<Module, BTreeSet<Module>>;

/// A path in the code, and the name that it goes by if it is imported.
struct Mention {
    path: Vec<String>,
    alias: Option<String>,
}

/// Names are followed through re-exports to the file that defines them. Test code is left out.
pub fn imports(sources: &BTreeMap<Module, String>) -> Imports {
    let mut mentions = BTreeMap::new();
    for (module, source) in sources {
        let mut found = Vec::new();
        scan(source.parse().unwrap(), &mut found);
        mentions.insert(module.clone(), found);
    }
    let imports_of = |(module, found): (&Module, &Vec<Mention>)| {
        let homes = found.iter().filter_map(|mention| home(module, &mention.path, &mentions));
        (module.clone(), homes.filter(|home| home != module).collect())
    };
    mentions.iter().map(imports_of).collect()
}

/// The file that defines what `path` means in `from`; `None` if it is in another crate.
fn home(from: &Module, path: &[String], files: &BTreeMap<Module, Vec<Mention>>) -> Option<Module> {
    let mut module = from.clone();
    for (position, name) in path.iter().enumerate() {
        let child = [&module[..], std::slice::from_ref(name)].concat();
        let is_imported =
            |import: &&Mention| import.alias.as_ref() == Some(name) && import.path[0] != *name;
        match name.as_str() {
            "crate" => module.clear(),
            "super" => drop(module.pop()),
            "self" => {}
            _ if files.contains_key(&child) => module = child,
            _ => {
                let Some(import) = files[&module].iter().find(is_imported) else {
                    return (position > 0).then_some(module);
                };
                return home(&module, &[&import.path[..], &path[position + 1..]].concat(), files);
            }
        }
    }
    Some(module)
}

fn is_punctuation(token: Option<&TokenTree>, mark: char) -> bool {
    matches!(token, Some(TokenTree::Punct(found)) if found.as_char() == mark)
}

fn scan(code: TokenStream, found: &mut Vec<Mention>) {
    let tokens: Vec<TokenTree> = code.into_iter().collect();
    let mut rest = &tokens[..];
    while let Some(token) = rest.split_off_first() {
        match token {
            TokenTree::Group(group) if group.to_string().replace(' ', "") == "[cfg(test)]" => {
                let ends_item = |token: &TokenTree| match token {
                    TokenTree::Group(group) => group.delimiter() == Delimiter::Brace,
                    other => is_punctuation(Some(other), ';'),
                };
                rest = &rest[rest.iter().position(ends_item).unwrap()..][1..];
            }
            TokenTree::Group(group) => scan(group.stream(), found),
            TokenTree::Ident(word) if word == "use" && !is_punctuation(rest.first(), '<') => {
                let end = rest.iter().position(|token| is_punctuation(Some(token), ';')).unwrap();
                scan_use(&rest[..end], &[], found);
                rest = &rest[end..];
            }
            TokenTree::Ident(word) => {
                let mut path = vec![word.to_string()];
                while let [first, second, TokenTree::Ident(next), after @ ..] = rest
                    && is_punctuation(Some(first), ':')
                    && is_punctuation(Some(second), ':')
                {
                    path.push(next.to_string());
                    rest = after;
                }
                if path.len() > 1 {
                    found.push(Mention { path, alias: None });
                }
            }
            _ => {}
        }
    }
}

fn scan_use(tokens: &[TokenTree], prefix: &[String], found: &mut Vec<Mention>) {
    for item in tokens.split(|token| is_punctuation(Some(token), ',')) {
        let words = item.iter().filter(|token| matches!(token, TokenTree::Ident(_)));
        let words: Vec<String> = words.map(ToString::to_string).collect();
        let own = words.iter().take_while(|word| *word != "as").filter(|word| *word != "self");
        let path: Vec<String> = prefix.iter().chain(own).cloned().collect();
        match item.last() {
            Some(TokenTree::Group(group)) => {
                scan_use(&group.stream().into_iter().collect::<Vec<_>>(), &path, found);
            }
            Some(_) => {
                let alias = words.last().filter(|word| *word != "self").or(path.last()).cloned();
                found.push(Mention { path, alias });
            }
            None => {}
        }
    }
}
