//! The macros that are defined.

use super::tokens::{Token, split};
use crate::base::collections::FxMap;
use std::sync::{Arc, LazyLock};

const COMPUTED: &str = "__LINE__ __FILE__ __FILE_NAME__ __BASE_FILE__ __COUNTER__ __INCLUDE_LEVEL__ \
    __has_attribute __has_c_attribute __has_cpp_attribute __has_builtin";
/// These count as defined, but are read where their operands can be taken as they stand.
const OPERATORS: [&str; 3] = ["_Pragma", "__has_include", "__has_include_next"];

static PREDEFINED: LazyLock<FxMap<Arc<str>, Arc<Macro>>> = LazyLock::new(|| {
    let tokens = split(include_str!("predefined.txt"), 0).unwrap_or_default();
    let written = tokens
        .chunk_by(|_, next| !next.starts_line)
        .filter_map(|line| Some((line[0].text.clone(), Arc::new(Macro::read(&line[1..]).ok()?))));
    let computed = Arc::new(Macro { is_computed: true, ..Macro::default() });
    written.chain(COMPUTED.split(' ').map(|name| (name.into(), computed.clone()))).collect()
});

#[derive(Debug, Default)]
pub(super) struct Macro {
    /// The place of each parameter, if the macro is called like a function.
    pub(super) parameters: Option<FxMap<Arc<str>, usize>>,
    /// Whether the last parameter takes all further arguments.
    pub(super) is_variadic: bool,
    /// Whether it is one like `__LINE__`, which has no body.
    pub(super) is_computed: bool,
    pub(super) body: Vec<Token>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Macros {
    /// `None` hides a predefined macro.
    own: FxMap<Arc<str>, Option<Arc<Macro>>>,
    has_predefined: bool,
}

impl Macro {
    /// Reads what follows the name in a definition, or says what is wrong with it.
    pub(super) fn read(rest: &[Token]) -> Result<Self, &'static str> {
        const MALFORMED: &str = "the parameters of this macro are malformed";
        let (mut definition, mut body) = (Self::default(), rest);
        if rest.first().is_some_and(|next| next.is("(") && !next.follows_blank) {
            let close = rest.iter().position(|token| token.is(")")).ok_or(MALFORMED)?;
            let parameters = definition.parameters.insert(FxMap::default());
            for parameter in rest[1..close].split(|token| token.is(",")) {
                let name = match parameter {
                    [] if close == 1 => break,
                    _ if definition.is_variadic => return Err(MALFORMED),
                    [dots] if dots.is("...") => "__VA_ARGS__".into(),
                    [name] if name.is_name() => name.text.clone(),
                    [name, dots] if name.is_name() && dots.is("...") => name.text.clone(),
                    _ => return Err(MALFORMED),
                };
                definition.is_variadic = parameter.iter().any(|token| token.is("..."));
                if parameters.insert(name, parameters.len()).is_some() {
                    return Err("this macro has two parameters of one name");
                }
            }
            body = &rest[close + 1..];
        }
        definition.body = body.to_vec();
        if let Some(first) = definition.body.first_mut() {
            first.has_own_blank = false;
        }
        Ok(definition)
    }

    pub(super) fn parameter(&self, token: &Token) -> Option<usize> {
        self.parameters.as_ref()?.get(&token.text).copied()
    }
}

impl Macros {
    pub(super) fn new(has_predefined: bool) -> Self {
        Self { own: FxMap::default(), has_predefined }
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.get(name).is_some() || OPERATORS.contains(&name)
    }

    pub(super) fn get(&self, name: &str) -> Option<&Arc<Macro>> {
        match self.own.get(name) {
            Some(own) => own.as_ref(),
            // Most programs name no predefined macro, and so never pay for the table.
            None if self.has_predefined && (name.starts_with('_') || matches!(name, "linux" | "unix")) => {
                PREDEFINED.get(name)
            }
            None => None,
        }
    }

    pub(super) fn set(&mut self, name: Arc<str>, definition: Option<Arc<Macro>>) {
        self.own.insert(name, definition);
    }
}
