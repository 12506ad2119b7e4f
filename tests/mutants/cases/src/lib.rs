pub struct Tank {
    level: u32,
    capacity: u32,
}

impl Invariant for Tank {
    #[logic]
    fn invariant(self) -> bool {
        pearlite! { self.capacity@ <= 1000
        && self.level@ <= self.capacity@ }
    }
}

#[requires(forall<i: usize> i@ < doses@.len() ==> doses[i]@ <= 10)]
pub fn fill(tank: &mut Tank, doses: &Vec<u32>) {
    let mut i = 0;
    #[invariant(inv(*tank))]
    while i < doses.len() {
        if tank.level < tank.capacity {
            tank.level += doses[i];
        }
        i += 1;
    }
}
