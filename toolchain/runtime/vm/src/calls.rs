//! Calls in general: from Rust, across languages, and with any callee or number of arguments. The
//! interpreter handles the usual case itself.

use crate::bytecode::{CALLEE, FIRST_PARAMETER, FirstArgument};
use crate::interpreter::call::CallKey;
use crate::interpreter::{Frame, Registers};
use crate::{Args, Closure, Complaint, DialectId, Fault, Gc, Kind, Native, Result, TraceFrame, Value, Vm};

const ARGUMENTS: usize = FIRST_PARAMETER as usize;
/// How many bound functions and callable objects may stand between a call and its code.
const MAX_INDIRECTIONS: usize = 100;

/// What [`Vm::protected`] gives: a value, or the message and trace of an error.
pub type Protected<T> = std::result::Result<T, (Vec<u8>, Vec<TraceFrame>)>;

/// A callee and its arguments, in the registers of the frame that it will have.
pub(crate) struct PendingCall {
    pub frame: Registers,
    /// How many registers after the callee are in use.
    pub count: usize,
    /// Whether the first of them is a receiver's slot that holds no argument.
    skips: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Callee {
    Script(Gc<Closure>),
    Native(Gc<Native>),
}

impl Callee {
    #[inline]
    pub fn dialect(self) -> DialectId {
        match self {
            Self::Script(closure) => closure.prototype().dialect,
            Self::Native(native) => native.dialect,
        }
    }
}

impl PendingCall {
    #[inline]
    pub fn new(frame: Registers, count: usize, first: FirstArgument) -> Self {
        let is_method = match frame.at_index(CALLEE as usize).kind() {
            Kind::Closure(closure) => closure.signature().is_method,
            Kind::Native(native) => native.definition.is_method,
            _ => false,
        };
        Self {
            frame,
            count,
            skips: first == FirstArgument::Unused || first == FirstArgument::Receiver && !is_method,
        }
    }

    #[inline]
    fn arguments<'a>(&self) -> &'a [Value] {
        let skipped = usize::from(self.skips);
        self.frame.window(ARGUMENTS + skipped, self.count - skipped)
    }

    /// Makes sure that the first register after the callee holds no argument.
    #[inline]
    fn open_slot(&mut self, vm: &mut Vm) -> Result<()> {
        if !self.skips {
            vm.occupy(self.frame, ARGUMENTS + self.count + 1)?;
            (ARGUMENTS..ARGUMENTS + self.count)
                .rev()
                .for_each(|at| self.frame.put(at + 1, self.frame.at_index(at)));
            (self.count, self.skips) = (self.count + 1, true);
        }
        Ok(())
    }

    #[inline]
    fn close_slot(&mut self) {
        if self.skips {
            (self.count, self.skips) = (self.count - 1, false);
            (ARGUMENTS..ARGUMENTS + self.count)
                .for_each(|at| self.frame.put(at, self.frame.at_index(at + 1)));
        }
    }
}

impl Vm {
    /// Calls any value, and gives its first result. The callee may be in another language, and may collect.
    pub fn call(&mut self, function: Value, arguments: &[Value]) -> Result<Value> {
        self.call_from_rust(function, arguments, false)
    }

    /// Like [`Vm::call`], with all the results.
    pub fn call_for_all(&mut self, function: Value, arguments: &[Value]) -> Result<Vec<Value>> {
        let first = self.call_from_rust(function, arguments, true)?;
        Ok(if std::mem::take(&mut self.has_results) { self.results.iter().collect() } else { vec![first] })
    }

    /// Does `work`, and catches its fault if a script may: then the inner result has the message, and the
    /// innermost calls of the trace.
    pub fn protected<T>(&mut self, work: impl FnOnce(&mut Vm) -> Result<T>) -> Result<Protected<T>> {
        self.check_allocations()?;
        self.catchers += 1;
        let outcome = work(self).and_then(|value| self.check_allocations().map(|()| value));
        self.catchers -= 1;
        match outcome {
            Ok(value) => Ok(Ok(value)),
            Err(fault) => {
                self.has_results = false;
                self.first_cause(fault).caught().map(Err)
            }
        }
    }

    /// A fault that follows a refused allocation comes of the stand-in, so the shortage takes its place.
    /// Likewise an interrupt, which breaks off a wait.
    #[cold]
    pub(crate) fn first_cause(&mut self, fault: Fault) -> Fault {
        let shortage = self.check_allocations();
        match self.poll_interrupt().and(shortage) {
            Err(mut cause) if fault.can_be_caught() => {
                (cause.0.trace, cause.0.omitted) = (fault.0.trace, fault.0.omitted);
                cause
            }
            _ => fault,
        }
    }

    /// What a native function returns in order to give `true`, and then all that a call gives.
    pub fn return_true_and_results(&mut self, function: Value, arguments: &[Value]) -> Result<Value> {
        let (first, second) = (true.into(), self.call_from_rust(function, arguments, true)?);
        if !self.has_results {
            return self.return_many(&[first, second]);
        }
        self.results.prepend([first].into_iter());
        Ok(first)
    }

    /// What a native function returns in order to give other than exactly one result.
    pub fn return_many(&mut self, values: &[Value]) -> Result<Value> {
        self.results.clear();
        self.results.prepend(values.iter().copied());
        self.has_results = true;
        Ok(values.first().copied().unwrap_or(Value::NIL))
    }

    pub(crate) fn call_from_rust(
        &mut self,
        function: Value,
        arguments: &[Value],
        wants_all: bool,
    ) -> Result<Value> {
        let Kind::Closure(closure) = function.kind() else {
            return self.call_anything(function, arguments, wants_all);
        };
        let (frame, skipped) = (self.top(), usize::from(closure.prototype().has_unused_slot));
        if closure.prototype().call_key != CallKey::new(self.current, (skipped + arguments.len()) as u32)
            || !self.has_room(closure, frame)
        {
            return self.call_anything(function, arguments, wants_all);
        }
        frame.put(CALLEE as usize, function);
        arguments
            .iter()
            .enumerate()
            .for_each(|(at, &argument)| frame.put(ARGUMENTS + skipped + at, argument));
        let entered = Frame { ip: closure.start, registers: frame };
        self.deeper(|vm| vm.run(entered, wants_all))
    }

    #[inline(never)]
    fn call_anything(&mut self, function: Value, arguments: &[Value], wants_all: bool) -> Result<Value> {
        self.keeping(|vm| {
            let frame = vm.top();
            vm.occupy(frame, ARGUMENTS + arguments.len())?;
            frame.put(CALLEE as usize, function);
            arguments.iter().enumerate().for_each(|(at, &argument)| frame.put(ARGUMENTS + at, argument));
            let mut call = PendingCall { frame, count: arguments.len(), skips: false };
            let callee = vm.resolve(&mut call)?;
            vm.deeper(|vm| vm.complete(callee, call, wants_all))
        })
    }

    /// Follows bound functions and callable objects to the code that will run.
    #[inline]
    pub(crate) fn resolve(&mut self, call: &mut PendingCall) -> Result<Callee> {
        for _ in 0..MAX_INDIRECTIONS {
            let callee = call.frame.at_index(CALLEE as usize);
            let (function, first) = match callee.kind() {
                Kind::Closure(closure) => return Ok(Callee::Script(closure)),
                Kind::Native(native) => return Ok(Callee::Native(native)),
                Kind::Bound(bound) => (bound.function, bound.receiver),
                _ => (self.function_behind(callee)?, callee),
            };
            call.open_slot(self)?;
            call.skips = false;
            call.frame.put(CALLEE as usize, function);
            call.frame.put(ARGUMENTS, first);
        }
        Err(self.complain(Complaint::StackOverflow))
    }

    fn function_behind(&mut self, object: Value) -> Result<Value> {
        let function =
            self.within(object.maker().unwrap_or(self.current), |vm| vm.dialect().callable(vm, object))?;
        function.ok_or_else(|| self.complain(Complaint::NotCallable(self.dialect().type_name(object))))
    }

    /// Runs a call to its end.
    #[inline]
    pub(crate) fn complete(&mut self, callee: Callee, call: PendingCall, wants_all: bool) -> Result<Value> {
        if callee.dialect() != self.current {
            return self.complete_abroad(callee, call, wants_all);
        }
        match callee {
            Callee::Native(native) => self.call_native(native, call.arguments(), wants_all),
            Callee::Script(closure) => {
                let frame = self.enter(closure, call)?;
                self.run(frame, wants_all)
            }
        }
    }

    #[inline(never)]
    fn complete_abroad(&mut self, callee: Callee, mut call: PendingCall, wants_all: bool) -> Result<Value> {
        let (home, abroad) = (self.current, callee.dialect());
        call.close_slot();
        call.count = call.count.min(self.most_arguments(callee));
        for at in ARGUMENTS..ARGUMENTS + call.count {
            call.frame.put(at, self.admit(call.frame.at_index(at), home, abroad)?);
        }
        let first = self.deeper(|vm| vm.within(abroad, |vm| vm.complete(callee, call, wants_all)))?;
        if std::mem::take(&mut self.has_results) {
            let all: Result<Vec<Value>> =
                self.results.iter().map(|result| self.admit(result, abroad, home)).collect();
            return self.return_many(&all?);
        }
        self.admit(first, abroad, home)
    }

    /// A call from another language drops any arguments past these.
    fn most_arguments(&self, callee: Callee) -> usize {
        match callee {
            Callee::Native(native) if native.definition.most == u8::MAX => usize::MAX,
            Callee::Native(native) => {
                usize::from(native.definition.most) + usize::from(native.definition.is_method)
            }
            Callee::Script(closure) if closure.signature().has_rest => usize::MAX,
            Callee::Script(closure) => {
                closure.signature().parameters as usize - usize::from(closure.prototype().has_unused_slot)
            }
        }
    }

    #[inline]
    fn call_native(&mut self, native: Gc<Native>, arguments: &[Value], wants_all: bool) -> Result<Value> {
        let definition = &native.definition;
        let given = arguments.len().saturating_sub(usize::from(definition.is_method));
        if given < definition.least.into() || given > definition.most.into() && definition.most != u8::MAX {
            let expected = given.clamp(definition.least.into(), definition.most.into());
            return Err(self.complain(Complaint::ArgumentCount { expected, given }));
        }
        self.run_native(native, arguments, wants_all)
    }

    /// With as many arguments as it takes.
    #[inline(always)]
    pub(crate) fn run_native(
        &mut self,
        native: Gc<Native>,
        arguments: &[Value],
        wants_all: bool,
    ) -> Result<Value> {
        let result = (native.definition.function)(self, Args(arguments));
        self.has_results &= wants_all;
        result.map_err(|fault| self.word_argument(fault, Some(native.definition.name)))
    }

    /// Puts a wrong argument into words, now that the function is known. An intrinsic has no name.
    #[cold]
    pub(crate) fn word_argument(&self, mut fault: Fault, function: Option<&str>) -> Fault {
        if let Some(argument) = fault.0.argument.take() {
            let dialect = self.dialect();
            let given = argument.given.map(|given| dialect.type_name(given));
            let complaint =
                Complaint::ArgumentType { position: argument.position, expected: argument.expected, given };
            fault = match (dialect.word(complaint), function) {
                (Some(message), Some(name)) => Fault::error(message).note(format!("in the call of `{name}`")),
                (Some(message), None) => Fault::error(message),
                (None, _) => Fault::error(format!("{}: {complaint}", function.unwrap_or("this operation"))),
            };
        }
        fault
    }

    /// Fits the arguments to the parameters. The frame is then ready to run, but for its link.
    #[inline]
    pub(crate) fn enter(&mut self, closure: Gc<Closure>, mut call: PendingCall) -> Result<Frame> {
        let (prototype, rules) = (closure.prototype(), self.language().rules);
        if closure.prototype().has_unused_slot {
            call.open_slot(self)?
        } else {
            call.close_slot()
        }
        let (signature, frame) = (prototype.signature, call.frame);
        let parameters = signature.parameters as usize;
        let least = parameters - signature.optional as usize;
        if rules.checks_arity && (call.count < least || call.count > parameters && !signature.has_rest) {
            let written = |count: usize| count.saturating_sub(usize::from(rules.receiver_slot));
            let expected = written(call.count.clamp(least, parameters));
            return Err(self.complain(Complaint::ArgumentCount { expected, given: written(call.count) }));
        }
        self.make_room(frame, prototype.frame_bytes / size_of::<Value>())?;
        if signature.has_rest {
            self.count_rest_arguments(call.count.saturating_sub(parameters))?;
        }
        self.fill_parameters(closure, frame, call.count);
        Ok(Frame { ip: closure.start, registers: frame })
    }

    /// Sets the parameters that have none of the `count` arguments, and gathers the rest. The frame has room.
    #[inline(always)]
    pub(crate) fn fill_parameters(&mut self, closure: Gc<Closure>, frame: Registers, count: usize) {
        let prototype = closure.prototype();
        let parameters = prototype.signature.parameters as usize;
        (count..parameters).for_each(|at| frame.put(ARGUMENTS + at, prototype.omitted));
        if prototype.signature.has_rest {
            let rest = self.new_list(frame.window(ARGUMENTS + parameters, count.saturating_sub(parameters)));
            frame.put(ARGUMENTS + parameters, rest.into());
        }
    }
}
