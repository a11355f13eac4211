//! Chooses instructions and allocates A, X and Y, both by search.
//!
//! Every variable has a home in memory, and a register is a cache that is written back as late as
//! possible. Within a block, [`beam`] tries every way to do each operation and keeps the best few
//! states. Between blocks, [`contracts`] decides what each block may assume to be in the registers.

mod audit;
mod beam;
mod contracts;
mod emitter;
mod templates;

use graft_c64_formats::isa::Mnemonic;

use self::beam::Blocks;
use self::emitter::Tag;
use super::bytes::{self, Var};
use super::code::{self, Code};
use crate::optimise::Level;

/// Also says which parameter is to arrive in each register.
pub fn select(function: &bytes::Function, level: Level) -> (Code, [Option<Var>; 3]) {
    let mut blocks = Blocks::new(function, level);
    let contracts = contracts::choose(&mut blocks, level);
    let out = vec![code::Block::default(); function.blocks.len()];
    let mut code = Code { blocks: out, vars: function.vars.clone(), opaques: function.opaques.clone() };
    for &id in &blocks.order {
        let (source, written) = (&function.blocks[id], blocks.write(id, &contracts));
        let mut add = |insts, exit, frequency| {
            code.blocks.push(code::Block {
                insts,
                exit,
                frequency,
                chance: 0.2,
                counted: None,
                origin: source.origin,
            });
            code.blocks.len() - 1
        };
        let shares = [source.chance, 1.0 - source.chance];
        let edges = source.exit.successors().iter().zip(written.edges).zip(shares);
        let to: Vec<usize> = edges
            .map(|((&next, fix), share)| add(fix, code::Exit::Jump(next), source.frequency * share))
            .collect();
        let (mut chance, mut counted) = (source.chance, source.counted);
        let exit = match source.exit {
            bytes::Exit::Return => code::Exit::Return,
            bytes::Exit::Jump(_) => code::Exit::Jump(to[0]),
            bytes::Exit::Branch(..) if written.is_reversed => {
                let not_below = add(
                    Vec::new(),
                    code::Exit::Branch(Mnemonic::Bne, [to[0], to[1]]),
                    source.frequency * chance,
                );
                code.blocks[not_below].chance = 0.9;
                counted = None;
                chance = (chance + 0.05).min(1.0);
                code::Exit::Branch(Mnemonic::Bcs, [not_below, to[1]])
            }
            bytes::Exit::Branch(test, _) => code::Exit::Branch(branch_if(test), [to[0], to[1]]),
        };
        let counted = counted.filter(|_| matches!(exit, code::Exit::Branch(..)));
        code.blocks[id] = code::Block {
            insts: written.insts,
            exit,
            frequency: source.frequency,
            chance,
            counted,
            origin: source.origin,
        };
    }
    (code, contracts[0].map(|held| if let Tag::Var(var) = held.tag { Some(var as Var) } else { None }))
}

fn branch_if(test: bytes::Test) -> Mnemonic {
    match test {
        bytes::Test::Equal(..) => Mnemonic::Beq,
        bytes::Test::Less(..) => Mnemonic::Bcc,
        bytes::Test::Negative(_) => Mnemonic::Bmi,
        bytes::Test::Carry => Mnemonic::Bcs,
    }
}
