//! A shared pointer whose chains are dropped with little stack, however long they are.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// Drops nest this deep; what lies deeper waits for the outermost one.
const NESTED_DROPS: usize = 64;

thread_local! {
    static DEPTH: Cell<usize> = const { Cell::new(0) };
    static WAITING: RefCell<Vec<Rc<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

/// It is `None` only while it is being dropped.
pub struct Shared<T: 'static>(Option<Rc<T>>);

impl<T> Shared<T> {
    pub fn new(value: T) -> Shared<T> {
        Shared(Some(Rc::new(value)))
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Shared<T> {
        Shared(self.0.clone())
    }
}

impl<T> std::ops::Deref for Shared<T> {
    type Target = T;
    fn deref(&self) -> &T {
        self.0.as_ref().expect("only a drop empties it")
    }
}

impl<T> Drop for Shared<T> {
    fn drop(&mut self) {
        let Some(last) = self.0.take().filter(|pointer| Rc::strong_count(pointer) == 1) else { return };
        let depth = DEPTH.get();
        if depth >= NESTED_DROPS {
            return WAITING.with_borrow_mut(|waiting| waiting.push(last));
        }
        DEPTH.set(depth + 1);
        drop(last);
        while depth == 0 && WAITING.with_borrow_mut(Vec::pop).is_some() {}
        DEPTH.set(depth);
    }
}
