//! Gives each temporary that is assigned more than once a new name for each assignment.

use fixedbitset::FixedBitSet;

use super::cfg::Cfg;
use super::{Function, Temp, Value};

pub fn repair(function: &mut Function) {
    let cfg = Cfg::of(function);
    let (variables, count) = number_variables(function);
    if count == 0 {
        return;
    }
    let live_in = liveness(function, &variables, count);
    let variable = |value: Value| variables[value.as_temp()?];
    let mut inherited: Vec<Vec<Value>> = vec![Vec::new(); function.blocks.len()];
    let mut current = vec![Value::Undefined; count];
    for id in 0..function.blocks.len() {
        let mut block = std::mem::take(&mut function.blocks[id]);
        let mut rename = |temp: &mut Temp, current: &mut [Value]| {
            if let Some(variable) = variables[*temp] {
                *temp = function.new_temp();
                current[variable] = Value::Temp(*temp);
            }
        };
        block.params.iter_mut().for_each(|param| rename(param, &mut current));
        live_in[id].ones().zip(&inherited[id]).for_each(|(variable, value)| current[variable] = *value);
        if cfg.preds[id].len() > 1 {
            for variable in live_in[id].ones() {
                block.params.push(function.new_temp());
                current[variable] = Value::Temp(function.temps - 1);
            }
        }
        let read =
            |value: &mut Value, current: &[Value]| *value = variable(*value).map_or(*value, |it| current[it]);
        for inst in &mut block.insts {
            inst.op.operands_mut(|value| read(value, &current));
            if let Some(variable) = inst.result.and_then(|result| variables[result]) {
                inst.result = Some(function.new_temp());
                current[variable] = Value::Temp(function.temps - 1);
            }
        }
        block.exit.operands_mut(|value| read(value, &current));
        for edge in block.exit.edges_mut() {
            let passed = if cfg.preds[edge.to].len() > 1 { &mut edge.args } else { &mut inherited[edge.to] };
            passed.extend(live_in[edge.to].ones().map(|variable| current[variable]));
        }
        function.blocks[id] = block;
    }
}

/// Numbers the temporaries that have not exactly one assignment.
fn number_variables(function: &Function) -> (Vec<Option<usize>>, usize) {
    let mut assignments = vec![0; function.temps];
    function.blocks.iter().flat_map(|block| block.defined()).for_each(|temp| assignments[temp] += 1);
    let mut count = 0;
    let number = |(assignments, uses): (usize, usize)| {
        (assignments > 1 || assignments == 0 && uses > 0).then(|| {
            count += 1;
            count - 1
        })
    };
    (assignments.into_iter().zip(function.use_counts()).map(number).collect(), count)
}

fn liveness(function: &Function, variables: &[Option<usize>], count: usize) -> Vec<FixedBitSet> {
    let mut live_in = vec![FixedBitSet::with_capacity(count); function.blocks.len()];
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (id, block) in function.blocks.iter().enumerate().rev() {
            let mut live = FixedBitSet::with_capacity(count);
            let variable = |value: Value| variables[value.as_temp()?];
            block.exit.edges().iter().for_each(|edge| live.union_with(&live_in[edge.to]));
            live.extend(block.exit.operands().filter_map(variable));
            for inst in block.insts.iter().rev() {
                inst.result.and_then(|it| variables[it]).into_iter().for_each(|it| live.remove(it));
                inst.op.operands(|value| live.extend(variable(*value)));
            }
            block.params.iter().filter_map(|&param| variables[param]).for_each(|it| live.remove(it));
            changed |= live != live_in[id];
            live_in[id] = live;
        }
    }
    live_in
}
