//! The parser knows only names of ASCII letters, digits and `_`. Others pass through it in hexadecimal.

use super::draft::Draft;
use crate::base::preprocess::{Sources, Token};
use crate::base::text::canonical_name;
use crate::program::c::keywords::is_among;
use lang_c::ast::*;
use lang_c::span::Node;

const PREFIX: &str = "__in_hexadecimal_";
/// `restrict` as a name. The mark keeps the parser from taking it for the keyword, and is no part of the name.
pub(crate) const RESTRICT: &str = "restrict#";

/// gcc defines `linux` and `unix` as 1. If one stands where no number can, it is a name all through the unit.
pub(crate) fn restore_system_names(mut tokens: Vec<Token>, sources: &Sources) -> Vec<Token> {
    for name in ["linux", "unix"] {
        let is_expanded =
            |&place: &usize| tokens[place].is("1") && sources.written(tokens[place].origin) == name;
        let places: Vec<usize> = (0..tokens.len()).filter(is_expanded).collect();
        if places.is_empty() {
            continue;
        }
        let draft = Draft::new(&tokens, sources);
        let is_name = |&place: &usize| {
            is_among(draft.word(place + 1), "= := ->")
                || (draft.word(place + 1), draft.word(place + 2)) == (":", "=")
                || is_among(draft.before(place), ". ->")
                || draft.is_declared_at(place)
        };
        if places.iter().any(is_name) {
            places.into_iter().for_each(|place| tokens[place] = tokens[place].with_text(name));
        }
    }
    tokens
}

/// What the parser is given for this token, if it cannot take it as it is.
pub(crate) fn encoded(token: &Token) -> Option<String> {
    let is_plain = token.text.bytes().all(|byte| byte == b'_' || byte.is_ascii_alphanumeric());
    if !token.is_name() || (is_plain && !token.text.starts_with(PREFIX)) {
        return None;
    }
    Some(
        canonical_name(token.text.trim_end_matches('#'))
            .bytes()
            .fold(PREFIX.to_owned(), |name, byte| name + &format!("{byte:02x}")),
    )
}

/// Gives each name in a tree its own spelling again.
pub(crate) trait Decode {
    fn decode(&mut self);
}

impl Decode for Identifier {
    fn decode(&mut self) {
        if let Some(digits) = self.name.strip_prefix(PREFIX) {
            let byte = |at: usize| u8::from_str_radix(digits.get(at..at + 2)?, 16).ok();
            let bytes: Vec<u8> = (0..digits.len()).step_by(2).filter_map(byte).collect();
            self.name = String::from_utf8_lossy(&bytes).into_owned();
        }
    }
}

impl<T: Decode> Decode for Node<T> {
    fn decode(&mut self) {
        self.node.decode();
    }
}

impl<T: Decode> Decode for Box<T> {
    fn decode(&mut self) {
        T::decode(self);
    }
}

impl<T: Decode> Decode for Option<T> {
    fn decode(&mut self) {
        self.iter_mut().for_each(T::decode);
    }
}

impl<T: Decode> Decode for Vec<T> {
    fn decode(&mut self) {
        self.iter_mut().for_each(T::decode);
    }
}

macro_rules! in_fields {
    ($($kind:ident: $($field:tt),+;)+) => {$(
        impl Decode for $kind {
            fn decode(&mut self) {
                $(self.$field.decode();)+
            }
        }
    )+};
}

macro_rules! in_variants {
    ($($kind:ident: $($variant:ident),+;)+) => {$(
        impl Decode for $kind {
            fn decode(&mut self) {
                $(if let Self::$variant(inner) = self {
                    inner.decode();
                })+
            }
        }
    )+};
}

in_fields! {
    GenericSelection: expression, associations;
    GenericAssociationType: type_name, expression;
    MemberExpression: expression, identifier;
    CallExpression: callee, arguments;
    CompoundLiteral: type_name, initializer_list;
    UnaryOperatorExpression: operand;
    CastExpression: type_name, expression;
    BinaryOperatorExpression: lhs, rhs;
    ConditionalExpression: condition, then_expression, else_expression;
    VaArgExpression: va_list, type_name;
    OffsetOfExpression: type_name, designator;
    OffsetDesignator: base, members;
    Declaration: specifiers, declarators;
    InitDeclarator: declarator, initializer;
    StructType: identifier, declarations;
    StructField: specifiers, declarators;
    StructDeclarator: declarator, bit_width;
    EnumType: identifier, enumerators;
    Enumerator: identifier, expression;
    Declarator: kind, derived;
    ArrayDeclarator: size;
    FunctionDeclarator: parameters;
    ParameterDeclaration: specifiers, declarator;
    TypeName: specifiers, declarator;
    InitializerListItem: designation, initializer;
    RangeDesignator: from, to;
    StaticAssert: expression;
    LabeledStatement: label, statement;
    IfStatement: condition, then_statement, else_statement;
    SwitchStatement: expression, statement;
    WhileStatement: expression, statement;
    DoWhileStatement: statement, expression;
    ForStatement: initializer, condition, step, statement;
    CaseRange: low, high;
    FunctionDefinition: specifiers, declarator, declarations, statement;
    SizeOfTy: 0;
    SizeOfVal: 0;
    AlignOf: 0;
    TranslationUnit: 0;
}

in_variants! {
    Expression: Identifier, GenericSelection, Member, Call, CompoundLiteral, SizeOfTy, SizeOfVal, AlignOf,
        UnaryOperator, Cast, BinaryOperator, Conditional, Comma, OffsetOf, VaArg, Statement;
    GenericAssociation: Type, Default;
    OffsetMember: Member, IndirectMember, Index;
    DeclarationSpecifier: TypeSpecifier, Alignment;
    TypeSpecifier: Atomic, Struct, Enum, TypedefName, TypeOf;
    StructDeclaration: Field, StaticAssert;
    SpecifierQualifier: TypeSpecifier;
    AlignmentSpecifier: Type, Constant;
    DeclaratorKind: Identifier, Declarator;
    DerivedDeclarator: Array, Function, KRFunction;
    ArraySize: VariableExpression, StaticExpression;
    Initializer: Expression, List;
    Designator: Index, Member, Range;
    Statement: Labeled, Compound, Expression, If, Switch, While, DoWhile, For, Goto, Return;
    Label: Identifier, Case, CaseRange;
    ForInitializer: Expression, Declaration, StaticAssert;
    BlockItem: Declaration, StaticAssert, Statement;
    ExternalDeclaration: Declaration, StaticAssert, FunctionDefinition;
    TypeOf: Expression, Type;
}
