//! Calls the functions that a shapes graph declares.

use super::context::{Context, Frame, Stop};
use crate::input::{Diagnostic, counted};
use crate::rdf::TermId;
use crate::sparql::functions::DeclaredFunction;
use crate::sparql::memo::Key;
use crate::sparql::plan::Call;
use crate::sparql::query::{Form, Query};
use crate::sparql::terms::UNBOUND;
use crate::sparql::values::{Datum, EvalError, Evaluated};

const DEEPEST_CALL: usize = 256;
/// A body with very many patterns fills the stack in fewer calls.
const MOST_STACK: usize = crate::input::pipeline::STACK_SIZE / 2;

impl<'a> Frame<'a> {
    pub(super) fn call(self, call: &Call) -> Evaluated<Datum<'a>> {
        let function = self.context.functions.get(call.function);
        let body = function.body.as_ref().map_err(|error| EvalError::from(error.clone()))?;
        let parameters = function.is_optional.len();
        if call.operands.len() > parameters {
            let wanted = counted(parameters, "argument");
            let given = call.operands.len();
            let message = format!("the function {} takes {wanted}, and is called with {given}", function.name);
            return Err(Diagnostic::new(message).into());
        }
        let mut arguments = Key::new();
        for (index, is_optional) in function.is_optional.iter().enumerate() {
            let argument = call.operands.get(index).map_or(Ok(UNBOUND), |operand| self.term_of(operand));
            match argument.map_err(|stop| self.stopped(stop))? {
                UNBOUND if !is_optional => return Err(EvalError::Type),
                argument => arguments.push(argument),
            }
        }
        match self.context.answer(function, body, arguments, call.is_deterministic) {
            Ok(UNBOUND) => Err(EvalError::Type),
            Ok(answer) => Ok(Datum::Term(answer)),
            Err(stop) => Err(self.stopped(stop)),
        }
    }
}

impl Context<'_> {
    /// The first value that the body selects, or whether it has a solution if it is an ASK.
    fn answer(
        &self,
        function: &DeclaredFunction,
        body: &Query,
        arguments: Key,
        is_deterministic: bool,
    ) -> Result<TermId, Stop> {
        self.count_row()?;
        let plan = self.plan(body, &arguments);
        let depth = self.call_depth.get();
        // A kept answer counts as deep as it was, so that the limit does not depend on which calls came earlier.
        if let Some((answer, height)) =
            plan.answers.get(&arguments).filter(|(_, height)| depth + height <= DEEPEST_CALL)
        {
            self.deepest_call.set(self.deepest_call.get().max(depth + height));
            return Ok(answer);
        }
        // The context lies in the stack frame in which the outermost query started.
        let used_stack = std::ptr::from_ref(self).addr().abs_diff(std::ptr::from_ref(&depth).addr());
        if depth == DEEPEST_CALL || used_stack > MOST_STACK {
            let error =
                Diagnostic::new(format!("the function {} is called more than {depth} calls deep", function.name));
            return Err(self.fail(error.help("check that its recursion ends, also where the data has a cycle")));
        }
        let deepest_before = self.deepest_call.replace(depth + 1);
        self.call_depth.set(depth + 1);
        let mut first = None;
        let flow = self.run_plan(body, plan, &arguments, &mut |plan, frame| {
            first = Some(plan.outputs.first().map_or(UNBOUND, |slot| frame.get(*slot)));
            Err(Stop::Enough)
        });
        self.call_depth.set(depth);
        let height = self.deepest_call.get() - depth;
        self.deepest_call.set(deepest_before.max(depth + height));
        if flow != Err(Stop::Enough) {
            flow?;
        }
        let answer = match body.form() {
            Form::Ask => Datum::Boolean(first.is_some()).into_term(self.terms),
            _ => first.unwrap_or(UNBOUND),
        };
        if is_deterministic {
            plan.answers.insert(arguments, (answer, height), 0);
        }
        Ok(answer)
    }
}
