//! cvc5's C interface: its parser reads commands one at a time, and each is invoked on the solver.

use super::{Context, Engine, c_functions, copied};
use std::ffi::{CStr, c_char, c_int, c_void};

type Handle = *mut c_void;

/// `CVC5_INPUT_LANGUAGE_SMT_LIB_2_6`
const SMT_LIB: c_int = 0;

c_functions! {
    #[cfg(false)]
    fn cvc5_term_manager_new() -> Handle;
    fn cvc5_term_manager_delete(Handle);
    fn cvc5_new(Handle) -> Handle;
    fn cvc5_delete(Handle);
    fn cvc5_get_version(Handle) -> *const c_char;
    fn cvc5_symbol_manager_new(Handle) -> Handle;
    fn cvc5_symbol_manager_delete(Handle);
    fn cvc5_parser_new(Handle, Handle) -> Handle;
    fn cvc5_parser_delete(Handle);
    fn cvc5_parser_set_str_input(Handle, c_int, *const c_char, *const c_char);
    fn cvc5_parser_next_command(Handle, *mut *const c_char) -> Handle;
    fn cvc5_cmd_invoke(Handle, Handle, Handle) -> *const c_char;
    fn cvc5_has_error() -> bool;
    fn cvc5_get_error_message() -> *const c_char;
}

struct Interpreter<'a> {
    api: &'a Api,
    terms: Handle,
    solver: Handle,
    symbols: Handle,
    parser: Handle,
}

impl Api {
    fn interpreter(&self) -> Option<Interpreter<'_>> {
        let made = |handle: Handle| Some(handle).filter(|handle| !handle.is_null());
        // SAFETY: each call gets live handles.
        unsafe {
            let terms = made((self.cvc5_term_manager_new)())?;
            let solver = made((self.cvc5_new)(terms))?;
            let symbols = made((self.cvc5_symbol_manager_new)(terms))?;
            let parser = made((self.cvc5_parser_new)(solver, symbols))?;
            Some(Interpreter { api: self, terms, solver, symbols, parser })
        }
    }

    /// The error of the last call, if it had one.
    fn error(&self) -> Option<String> {
        // SAFETY: the message is copied before the next call.
        unsafe { (self.cvc5_has_error)().then(|| copied((self.cvc5_get_error_message)()).unwrap_or_default()) }
    }
}

impl Engine for Api {
    fn version(&self) -> String {
        // SAFETY: the solver is alive while its reply is copied.
        let version = self.interpreter().and_then(|live| unsafe { copied((self.cvc5_get_version)(live.solver)) });
        version.unwrap_or_default().split('-').next().unwrap_or_default().to_owned()
    }

    fn context(&self) -> Option<Box<dyn Context + '_>> {
        Some(Box::new(self.interpreter()?))
    }
}

impl Interpreter<'_> {
    /// What the next command prints; `None` at the end of the input.
    fn next_command(&mut self) -> Result<Option<String>, String> {
        let mut complaint = std::ptr::null();
        // SAFETY: the handles are alive, and strings are copied before the next call.
        unsafe {
            let command = (self.api.cvc5_parser_next_command)(self.parser, &mut complaint);
            if let Some(error) = copied(complaint).or_else(|| self.api.error()) {
                return Err(error);
            }
            if command.is_null() {
                return Ok(None);
            }
            let printed = copied((self.api.cvc5_cmd_invoke)(command, self.solver, self.symbols));
            self.api.error().map_or(Ok(Some(printed.unwrap_or_default())), Err)
        }
    }
}

impl Context for Interpreter<'_> {
    fn evaluate(&mut self, commands: &CStr) -> String {
        // SAFETY: the parser is alive, and copies its input.
        unsafe { (self.api.cvc5_parser_set_str_input)(self.parser, SMT_LIB, commands.as_ptr(), c"query".as_ptr()) };
        let mut printed = String::new();
        loop {
            match self.next_command() {
                Ok(Some(more)) => printed += &more,
                Ok(None) => return printed,
                Err(error) => return format!("{printed}(error {error:?})\n"),
            }
        }
    }
}

impl Drop for Interpreter<'_> {
    fn drop(&mut self) {
        // SAFETY: each is freed once, before what it was made from.
        unsafe {
            (self.api.cvc5_parser_delete)(self.parser);
            (self.api.cvc5_symbol_manager_delete)(self.symbols);
            (self.api.cvc5_delete)(self.solver);
            (self.api.cvc5_term_manager_delete)(self.terms);
        }
    }
}
