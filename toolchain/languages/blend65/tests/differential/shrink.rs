//! Cuts a failing program down to the statements that it needs to fail.

use crate::program::{Program, Statement};

pub fn shrink(mut program: Program, fails: impl Fn(&Program) -> bool) -> Program {
    let mut position = 0;
    loop {
        let (mut smaller, mut left) = (program.clone(), position);
        if !smaller.functions.iter_mut().any(|function| remove(&mut function.body, &mut left)) {
            return program;
        }
        if fails(&smaller) { program = smaller } else { position += 1 }
    }
}

/// Removes the statement that comes after `left` others, counting outer ones before inner ones.
fn remove(body: &mut Vec<Statement>, left: &mut usize) -> bool {
    for index in 0..body.len() {
        if *left == 0 {
            body.remove(index);
            return true;
        }
        *left -= 1;
        let inner = match &mut body[index] {
            Statement::If(_, then, otherwise) => vec![then, otherwise],
            Statement::For { body, .. } | Statement::DoWhile(body, _) | Statement::Count { body, .. } => {
                vec![body]
            }
            Statement::Switch(_, arms) => arms.iter_mut().map(|(_, body)| body).collect(),
            _ => Vec::new(),
        };
        if inner.into_iter().any(|body| remove(body, left)) {
            return true;
        }
    }
    false
}
