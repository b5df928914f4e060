//! A plain LALR(1) parser, to hold Schlichtiger's tables against.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use ekz_parser::grammars::{Grammar, Symbol, TokenClass};

/// `None` is the end of the input.
type Lookahead = Option<Symbol>;
/// For each rule and dot, the lookaheads, as indices into `Lalr::symbols`.
type Items = BTreeMap<(usize, usize), BTreeSet<usize>>;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Action {
    /// On a nonterminal this is an entry of the goto table.
    Go(usize),
    Reduce(usize),
}

pub struct Lalr {
    symbols: Vec<Lookahead>,
    /// The last rule is S' → S.
    rules: Vec<(usize, Vec<usize>)>,
    table: Vec<HashMap<usize, Action>>,
}

impl Lalr {
    /// Builds the LR(1) states and merges those with equal cores as they appear. The grammar must be
    /// LALR(1) and without empty rules.
    pub fn new(grammar: &Grammar) -> Self {
        let mut lalr = Self { symbols: vec![None], rules: Vec::new(), table: Vec::new() };
        for rule in grammar.rules() {
            let left = lalr.number(&Symbol::nonterminal(rule.left()));
            let right = rule.right().iter().map(|symbol| lalr.number(symbol)).collect();
            lalr.rules.push((left, right));
        }
        lalr.rules.push((usize::MAX, vec![lalr.rules[0].0]));
        let mut kernels = vec![Items::from([((lalr.rules.len() - 1, 0), BTreeSet::from([0]))])];
        loop {
            let before = kernels.clone();
            lalr.table = before.iter().map(|kernel| lalr.row(kernel, &mut kernels)).collect();
            if kernels == before {
                return lalr;
            }
        }
    }

    /// The states, the entries of the action table, and those of the goto table.
    pub fn sizes(&self) -> [usize; 3] {
        let columns = self.table.iter().flat_map(HashMap::keys);
        let gotos = columns.clone().filter(|&&symbol| self.is_nonterminal(symbol)).count();
        [self.table.len(), columns.count() - gotos, gotos]
    }

    /// The most states on the stack while a matching text is parsed.
    pub fn deepest_stack(&self, grammar: &Grammar, text: &str) -> usize {
        let terminals = grammar.tokens(text).into_iter().map(|token| match token.class() {
            TokenClass::Number => Some(Symbol::Number),
            TokenClass::Word => Some(Symbol::Word),
            TokenClass::Quoted => Some(Symbol::Quoted),
            _ => Some(Symbol::literal(&text[token.range()])),
        });
        let (mut stack, mut deepest) = (vec![0], 1);
        for terminal in terminals.chain([None]) {
            let terminal = self.symbols.iter().position(|symbol| *symbol == terminal).unwrap();
            let mut pending = vec![terminal];
            while let Some(&symbol) = pending.last() {
                match self.table[stack[stack.len() - 1]][&symbol] {
                    Action::Reduce(rule) if rule == self.rules.len() - 1 => return deepest,
                    Action::Reduce(rule) => {
                        stack.truncate(stack.len() - self.rules[rule].1.len());
                        pending.push(self.rules[rule].0);
                    }
                    Action::Go(state) => {
                        stack.push(state);
                        pending.pop();
                        deepest = deepest.max(stack.len());
                    }
                }
            }
        }
        panic!("the text does not match")
    }

    fn row(&self, kernel: &Items, kernels: &mut Vec<Items>) -> HashMap<usize, Action> {
        let mut actions = Vec::new();
        let mut successors = BTreeMap::<usize, Items>::new();
        for ((rule, dot), lookaheads) in self.closure(kernel) {
            match self.rules[rule].1.get(dot) {
                Some(&next) => {
                    successors.entry(next).or_default().entry((rule, dot + 1)).or_default().extend(lookaheads)
                }
                None => {
                    actions.extend(lookaheads.into_iter().map(|lookahead| (lookahead, Action::Reduce(rule))))
                }
            }
        }
        for (symbol, items) in successors {
            let state =
                kernels.iter().position(|kernel| kernel.keys().eq(items.keys())).unwrap_or_else(|| {
                    kernels.push(Items::new());
                    kernels.len() - 1
                });
            items.into_iter().for_each(|(item, more)| kernels[state].entry(item).or_default().extend(more));
            actions.push((symbol, Action::Go(state)));
        }
        let row: HashMap<_, _> = actions.iter().copied().collect();
        assert_eq!(row.len(), actions.len(), "the grammar is not LALR(1)");
        row
    }

    fn closure(&self, kernel: &Items) -> Items {
        let mut items = kernel.clone();
        loop {
            let before = items.clone();
            for (&(rule, dot), lookaheads) in &before {
                let right = &self.rules[rule].1;
                let following =
                    right.get(dot + 1).map_or_else(|| lookaheads.clone(), |&symbol| self.first(symbol));
                for predicted in
                    (0..self.rules.len()).filter(|&other| Some(&self.rules[other].0) == right.get(dot))
                {
                    items.entry((predicted, 0)).or_default().extend(&following);
                }
            }
            if items == before {
                return items;
            }
        }
    }

    fn first(&self, symbol: usize) -> BTreeSet<usize> {
        let (mut reached, mut pending) = (BTreeSet::new(), vec![symbol]);
        while let Some(symbol) = pending.pop() {
            if reached.insert(symbol) {
                pending.extend(self.rules.iter().filter(|rule| rule.0 == symbol).map(|rule| rule.1[0]));
            }
        }
        reached.retain(|&symbol| !self.is_nonterminal(symbol));
        reached
    }

    fn is_nonterminal(&self, symbol: usize) -> bool {
        matches!(self.symbols[symbol], Some(Symbol::Nonterminal(_)))
    }

    fn number(&mut self, symbol: &Symbol) -> usize {
        self.symbols.iter().position(|known| known.as_ref() == Some(symbol)).unwrap_or_else(|| {
            self.symbols.push(Some(symbol.clone()));
            self.symbols.len() - 1
        })
    }
}
