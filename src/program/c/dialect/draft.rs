//! Tokens with their brackets matched, the questions that can be asked of them before parsing, and edits to them.

use crate::base::collections::FxSet;
use crate::base::error::Error;
use crate::base::preprocess::Sources;
use crate::base::preprocess::Token;
use crate::program::c::keywords::{ANNOTATIONS, MODIFIERS, RECORDS, is_among};
use crate::program::c::type_names::type_names;
use std::ops::Range;

/// A place outside the tokens has the empty word, so the place before the first is `usize::MAX`.
pub(crate) struct Draft<'a> {
    pub(crate) tokens: &'a [Token],
    sources: &'a Sources,
    /// The partner of a bracket is the one that matches it. Any other token is its own partner.
    partners: Vec<usize>,
    /// The opening bracket around each token.
    enclosing: Vec<Option<usize>>,
    pub(super) is_balanced: bool,
    pub(crate) types: FxSet<&'a str>,
    edits: Vec<(Range<usize>, Vec<Token>)>,
}

impl<'a> Draft<'a> {
    pub(crate) fn new(tokens: &'a [Token], sources: &'a Sources) -> Self {
        let (mut partners, mut enclosing): (Vec<usize>, _) = ((0..tokens.len()).collect(), Vec::new());
        let (mut open, mut is_balanced) = (Vec::<usize>::new(), true);
        for (place, token) in tokens.iter().enumerate() {
            if let Some((opening, _)) =
                [("(", ")"), ("[", "]"), ("{", "}")].iter().find(|pair| token.is(pair.1))
            {
                match open.pop_if(|start| tokens[*start].is(opening)) {
                    Some(start) => partners.swap(start, place),
                    None => is_balanced = false,
                }
            }
            enclosing.push(open.last().copied());
            if matches!(&*token.text, "(" | "[" | "{") {
                open.push(place);
            }
        }
        is_balanced &= open.is_empty();
        Self {
            tokens,
            sources,
            partners,
            enclosing,
            is_balanced,
            types: type_names(tokens),
            edits: Vec::new(),
        }
    }

    pub(crate) fn word(&self, place: usize) -> &'a str {
        self.tokens.get(place).map_or("", |token| &token.text)
    }

    pub(crate) fn before(&self, place: usize) -> &'a str {
        self.word(place.wrapping_sub(1))
    }

    pub(crate) fn is_name(&self, place: usize) -> bool {
        self.tokens.get(place).is_some_and(|token| token.is_name() && !is_among(&token.text, ANNOTATIONS))
    }

    pub(crate) fn partner(&self, place: usize) -> usize {
        self.partners.get(place).copied().unwrap_or(place)
    }

    pub(crate) fn enclosing(&self, place: usize) -> Option<usize> {
        self.enclosing.get(place).copied().flatten()
    }

    /// The places from this one on that no further bracket encloses, up to and with the bracket that closes them.
    pub(super) fn level(&self, start: usize) -> impl Iterator<Item = usize> {
        let next = |&place: &usize| (self.partner(place) >= place).then(|| self.partner(place) + 1);
        std::iter::successors(Some(start), next).take_while(|&place| place < self.tokens.len())
    }

    /// The first of the `signs` on this level, or else the level's end.
    pub(crate) fn find(&self, start: usize, signs: &str) -> usize {
        let ends = |&place: &usize| is_among(self.word(place), signs) || self.partner(place) < place;
        self.level(start).find(ends).unwrap_or(self.tokens.len())
    }

    /// What commas part in this range.
    pub(super) fn parts(&self, range: Range<usize>) -> Vec<Range<usize>> {
        let (mut parts, mut start) = (Vec::new(), range.start);
        for place in self.level(start).take_while(|&place| place < range.end) {
            if self.word(place) == "," {
                parts.push(start..place);
                start = place + 1;
            }
        }
        parts.push(start..range.end);
        parts
    }

    pub(super) fn arguments(&self, open: usize) -> Vec<Range<usize>> {
        self.parts(open + 1..self.partner(open).max(open + 1))
    }

    /// Returns the keyword of the struct, union or enum that the brace opens, or else the empty word.
    pub(crate) fn record_opened_at(&self, brace: usize) -> &'a str {
        let mut place = brace;
        if self.word(brace) != "{" {
            return "";
        }
        if self.is_name(place.wrapping_sub(1)) && !is_among(self.before(place), RECORDS) {
            place -= 1;
        }
        while self.before(place) == ")" && is_among(self.before(self.partner(place - 1)), ANNOTATIONS) {
            place = self.partner(place - 1) - 1;
        }
        if is_among(self.before(place), RECORDS) { self.before(place) } else { "" }
    }

    /// Whether a declaration or a statement can start here, other than as the body of another.
    pub(super) fn starts_item(&self, place: usize) -> bool {
        match self.before(place) {
            "}" => self.record_opened_at(self.partner(place - 1)).is_empty(),
            before => matches!(before, "" | ";" | "{"),
        }
    }

    /// Whether this parenthesis closes the head of an `if`, a loop or a `switch`.
    pub(crate) fn closes_head(&self, place: usize) -> bool {
        self.word(place) == ")" && is_among(self.before(self.partner(place)), "if while for switch")
    }

    /// Whether this is the name of a label, before its colon.
    pub(crate) fn is_label(&self, place: usize) -> bool {
        let is_named = |place: usize| self.is_name(place) && self.word(place + 1) == ":";
        if !is_named(place) || !self.is_in_a_block(place) {
            return false;
        }
        match self.before(place) {
            ":" => self.ends_label(place - 1),
            before => is_among(before, "; { } else do") || self.closes_head(place.wrapping_sub(1)),
        }
    }

    /// Whether this colon belongs to a label or a `case`, and to no `?`.
    pub(super) fn ends_label(&self, colon: usize) -> bool {
        let (mut place, mut colons) = (colon, 1);
        while colons > 0 && !matches!(self.before(place), "" | ";" | "{" | "(" | "[" | "case") {
            // Labels in a row are many, and none of them needs the search to go on.
            if self.before(place) == ":" && colons > 64 {
                break;
            }
            place = self.partner(place - 1).min(place - 1);
            colons += i32::from(self.word(place) == ":") - i32::from(self.word(place) == "?");
        }
        colons > 0 && self.is_in_a_block(colon)
    }

    pub(super) fn is_in_a_block(&self, place: usize) -> bool {
        self.enclosing(place).is_some_and(|open| {
            self.word(open) == "{" && self.before(open) != "=" && self.record_opened_at(open).is_empty()
        })
    }

    pub(crate) fn starts_declaration(&self, place: usize) -> bool {
        let word = self.word(place);
        (self.types.contains(word) && self.word(place + 1) != ":")
            || is_among(word, MODIFIERS)
            || is_among(word, "__auto_type _Alignas _Atomic _Static_assert")
    }

    /// Whether the name here is being declared, as far as its neighbours tell.
    pub(crate) fn is_declared_at(&self, place: usize) -> bool {
        let mut start = place;
        while self.before(start) == "*" || (self.before(start) == "(" && self.word(start) == "*") {
            start -= 1;
        }
        while self.before(start) == "const" {
            start -= 1;
        }
        let (before, next) = (self.before(start), self.word(place + 1));
        let is_enumerator = self.enclosing(place).is_some_and(|open| self.record_opened_at(open) == "enum");
        match before {
            _ if !is_among(next, "; , = ( ) [ : }") => false,
            "{" | "," if is_enumerator => true,
            "}" => !self.starts_item(start),
            "," if self.enclosing(start).is_none_or(|open| self.word(open) == "{") => {
                while start > 0 && !self.starts_item(start) {
                    start = self.partner(start - 1).min(start - 1);
                }
                self.starts_declaration(start)
            }
            _ => self.types.contains(before) || is_among(self.before(start.wrapping_sub(1)), RECORDS),
        }
    }

    /// Replaces the range by the words of the `pattern`, where each `@` stands for the next of the `copies`.
    pub(crate) fn replace(&mut self, range: Range<usize>, pattern: &str, copies: &[Range<usize>]) {
        let Some(model) = self.tokens.get(range.start).or(self.tokens.last()) else { return };
        let (mut tokens, mut copies) = (Vec::new(), copies.iter());
        for word in pattern.split_whitespace() {
            match word {
                "@" => tokens.extend_from_slice(
                    copies.next().and_then(|copy| self.tokens.get(copy.clone())).unwrap_or_default(),
                ),
                _ => tokens.push(model.with_text(word)),
            }
        }
        self.edits.push((range, tokens));
    }

    pub(crate) fn set(&mut self, place: usize, words: &str) {
        self.replace(place..place + 1, words, &[]);
    }

    /// Unlike [`Self::set`], this makes one token, whatever blanks it has.
    pub(super) fn respell(&mut self, place: usize, text: String) {
        self.edits.push((place..place + 1, vec![self.tokens[place].with_text(text)]));
    }

    pub(crate) fn insert(&mut self, place: usize, words: &str) {
        self.replace(place..place, words, &[]);
    }

    pub(super) fn refusal(&self, place: usize, what: &str, help: &str) -> Error {
        self.point(place, Error::input(format!("{what} is not supported")).with_help(help.to_owned()))
    }

    pub(super) fn point(&self, place: usize, error: Error) -> Error {
        self.tokens.get(place).map(|token| token.origin).unwrap_or_default().point(self.sources, error)
    }

    /// The edited tokens, if there were edits. One that starts inside another is left out.
    pub(crate) fn finish(mut self) -> Option<Vec<Token>> {
        if self.edits.is_empty() {
            return None;
        }
        self.edits.sort_by_key(|(range, _)| (range.start, !range.is_empty(), std::cmp::Reverse(range.end)));
        let (mut edited, mut done) = (Vec::with_capacity(self.tokens.len()), 0);
        for (range, tokens) in self.edits {
            if let Some(kept) = self.tokens.get(done..range.start) {
                edited.extend_from_slice(kept);
                edited.extend(tokens);
                done = range.end;
            }
        }
        edited.extend_from_slice(self.tokens.get(done..).unwrap_or_default());
        Some(edited)
    }
}
