//! The verifier, which checks in every build what `vm/cursor.rs` takes on trust: that no instruction names a register
//! beyond the widest frame, or leads to an address outside the program.

use super::operand::{Field, Table};
use super::{Code, Key, Op, Part, Pc, Program, Reg};

/// Why code was refused. Each is a fault in the compiler.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Invalid {
    /// Its last instruction is not `Halt`, so the machine could run off its end.
    OpenEnd,
    MissingSite,
    Register {
        pc: Pc,
    },
    Address {
        pc: Pc,
    },
    Index {
        pc: Pc,
        table: Table,
    },
    EmptySwitch,
}

/// Checks code that is to follow that of `program`, and gives the number of registers that it names.
pub fn verify(code: &mut Code, program: &Program) -> Result<usize, Invalid> {
    if !matches!(code.ops.last(), Some(Op::Halt)) {
        return Err(Invalid::OpenEnd);
    }
    if code.sites.len() != code.ops.len() {
        return Err(Invalid::MissingSite);
    }
    let start = program.ops().len();
    let own = start..start + code.ops.len();
    let switches = program.switch_count()..program.switch_count() + code.switches.len();
    let tables = &program.tables;
    let mut widest = 0;
    let mut verdict = Ok(());
    let mut check = |pc: Pc, part: Part| {
        let fault = match part {
            Part::Registers(row) => {
                widest = widest.max(row.end());
                (row.end() > Reg::LIMIT).then_some(Invalid::Register { pc })
            }
            Part::Target(target) => (!own.contains(&(target.0 as usize))).then_some(Invalid::Address { pc }),
            Part::Skip(skip) => {
                (!own.contains(&(pc as usize + 1 + usize::from(skip.0)))).then_some(Invalid::Address { pc })
            }
            Part::Entry(entry) => {
                let is_valid = own.contains(&(entry.0 as usize)) || program.is_callable(entry.0);
                (!is_valid).then_some(Invalid::Address { pc })
            }
            Part::Index(table, index) => {
                let valid = match table {
                    Table::Constants => 0..tables.constants.len(),
                    Table::Literals => 0..tables.literals.len(),
                    Table::Functions => 0..tables.functions.len(),
                    Table::Places => 0..tables.places.len(),
                    Table::Switches => switches.clone(),
                    Table::Problems => 0..tables.problems.len(),
                    Table::Fars => 0..tables.fars.len(),
                    Table::Fields => 0..tables.fields.len(),
                    Table::Layouts => 0..tables.layouts.len(),
                    Table::Members => 0..tables.members.len(),
                };
                (!valid.contains(&(index as usize))).then_some(Invalid::Index { pc, table })
            }
        };
        verdict = verdict.and(fault.map_or(Ok(()), Err));
    };
    for (pc, op) in (start as Pc..).zip(&mut code.ops) {
        op.parts(|part| {
            // A place names registers too.
            if let Part::Index(Table::Places, index) = part
                && let Some(place) = tables.places.get(index as usize)
            {
                { place.root }.parts(&mut |part| check(pc, part));
                for mut key in place.keys.iter().copied().chain(place.kept.map(Key::from)) {
                    key.parts(&mut |part| check(pc, part));
                }
            }
            check(pc, part);
        });
    }
    for targets in &mut code.switches {
        if targets.is_empty() {
            return Err(Invalid::EmptySwitch);
        }
        targets.iter_mut().for_each(|target| check(start as Pc, Part::Target(target)));
    }
    verdict.map(|()| widest)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bytecode::{
        ConstantId, EntryPoint, FieldId, Outer, Place, PlaceId, Row, Site, Skip, SwitchId, Target,
    };

    /// The code starts at address 5.
    fn code(ops: &[Op]) -> Code {
        let ops: Vec<Op> = ops.iter().copied().chain([Op::Halt]).collect();
        Code { sites: vec![Site::default(); ops.len()], ops, switches: Vec::new() }
    }

    fn verdict(ops: &[Op]) -> Result<(), Invalid> {
        Program::default().append(code(ops))
    }

    #[test]
    fn the_widest_frame_covers_every_register_that_is_named() {
        let mut program = Program::default();
        program.append(code(&[Op::Clear { row: Row::new(7, 5) }])).unwrap();
        assert_eq!(program.widest(), 12);
        program
            .append(code(&[Op::IndexTwice {
                dst: Reg::FIRST,
                keys: [Reg::new(1).into(), Reg::new(20).into()],
                table: Reg::FIRST.into(),
            }]))
            .unwrap();
        assert_eq!(program.widest(), 21);
        program.append(code(&[Op::Require { src: Reg::new(30).into() }])).unwrap();
        assert_eq!(program.widest(), 31);
        program.tables.places.push(Place {
            root: Reg::FIRST.into(),
            keys: vec![Reg::new(40).into()],
            kept: None,
        });
        let (spent, src) = (Default::default(), Reg::FIRST);
        program
            .append(code(&[Op::PutBack { detached: false, spent, src, flag: src, place: PlaceId(0) }]))
            .unwrap();
        assert_eq!(program.widest(), 41);
    }

    #[test]
    fn a_row_cannot_wrap_around() {
        assert_eq!(
            verdict(&[Op::Clear { row: Row::new(Reg::LIMIT - 1, 2) }]),
            Err(Invalid::Register { pc: 5 })
        );
    }

    #[test]
    fn jumps_and_calls_stay_inside_the_code() {
        assert_eq!(verdict(&[Op::Jump { to: Target(6) }]), Ok(()));
        assert_eq!(verdict(&[Op::Jump { to: Target(7) }]), Err(Invalid::Address { pc: 5 }));
        assert_eq!(verdict(&[Op::Jump { to: Target(4) }]), Err(Invalid::Address { pc: 5 }));
        assert_eq!(
            verdict(&[Op::Call { base: Reg::FIRST, entry: EntryPoint(7) }]),
            Err(Invalid::Address { pc: 5 })
        );
        let push = |skip| Op::Push {
            skip: Skip(skip),
            spent: Default::default(),
            src: Reg::FIRST,
            table: Reg::FIRST.into(),
        };
        assert_eq!(verdict(&[push(1), Op::Poll]), Ok(()));
        assert_eq!(verdict(&[push(2), Op::Poll]), Err(Invalid::Address { pc: 5 }));
        let mut switch = code(&[Op::Switch { index: Reg::FIRST, table: SwitchId(0) }]);
        switch.switches.push([Target(5), Target(12)].into());
        assert_eq!(Program::default().append(switch), Err(Invalid::Address { pc: 5 }));
    }

    #[test]
    fn code_that_may_be_dropped_cannot_be_called() {
        let mut program = Program::default();
        program.append(code(&[Op::Poll])).unwrap();
        let call = code(&[Op::Call { base: Reg::FIRST, entry: EntryPoint(5) }]);
        assert_eq!(program.append(call), Err(Invalid::Address { pc: 7 }));
    }

    #[test]
    fn indices_stay_inside_their_tables() {
        let dst = Reg::FIRST;
        let refused = |table| Err(Invalid::Index { pc: 5, table });
        assert_eq!(verdict(&[Op::Constant { dst, index: ConstantId(0) }]), refused(Table::Constants));
        assert_eq!(verdict(&[Op::GetOuter { dst, src: Outer::far(0) }]), refused(Table::Fars));
        assert_eq!(
            verdict(&[Op::Delete { key: FieldId(0).into(), table: dst.into() }]),
            refused(Table::Fields)
        );
        assert_eq!(verdict(&[Op::Switch { index: dst, table: SwitchId(0) }]), refused(Table::Switches));
    }

    #[test]
    fn refused_code_leaves_the_program_as_it_was() {
        let mut program = Program::default();
        let open = Code { ops: vec![Op::Poll], sites: vec![Site::default()], switches: Vec::new() };
        assert_eq!(program.append(open), Err(Invalid::OpenEnd));
        assert_eq!(program.ops().len(), 5);
    }
}
