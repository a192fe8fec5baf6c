//! Puts the steps of a gauge in order, and gives each value a room.

use gradtrack_base::formula::{Binary, Unary};
use gradtrack_numeric::linear::Matrix;

use super::gauge::{Call, Extent, Function, Held, Operation, Place, Room, RowSums};

/// A value that may not have been computed yet.
pub enum Node {
    Held(Held),
    /// A function whose values are vectors. It waits to see whether a sum along the rows follows,
    /// since it can then be computed a block at a time.
    Waiting(Extent, Function, Vec<Node>),
}

impl Node {
    pub fn extent(&self) -> Extent {
        match self {
            Self::Held(held) => held.extent,
            Self::Waiting(extent, ..) => *extent,
        }
    }
}

/// The steps so far, with their rooms. Every value is read once, which frees its room.
#[derive(Default)]
pub struct Steps {
    pub steps: Vec<(usize, Operation)>,
    pub rooms: Vec<Room>,
    free: Vec<usize>,
    /// The rooms of local sums, which nothing else may write.
    reserved: Vec<usize>,
}

impl Steps {
    pub fn constant(&mut self, extent: Extent, value: Matrix) -> Node {
        self.rooms.push(Room { extent, is_for_block: false, constant: Some(value) });
        Node::Held(self.held_in(self.rooms.len() - 1))
    }

    /// Adds a step that reads the `operands`.
    pub fn emit(&mut self, extent: Extent, operation: Operation, operands: &[Held]) -> Held {
        let room = self.take_room(extent, false);
        self.release(operands);
        self.steps.push((room, operation));
        self.held_in(room)
    }

    pub fn call(&mut self, function: Function, mut arguments: Vec<Node>) -> Node {
        let extent = arguments.iter().map(Node::extent).fold(Extent::NUMBER, Extent::with);
        if !extent.is_vector {
            return Node::Held(self.call_now(extent, function, arguments));
        }
        if let [Node::Waiting(_, Function::Binary(Binary::Subtract), sides)] = &mut arguments[..]
            && let Some(function) = of_difference(function)
        {
            return Node::Waiting(extent, function, std::mem::take(sides));
        }
        Node::Waiting(extent, function, arguments)
    }

    /// Computes the whole of a value.
    pub fn hold(&mut self, node: Node) -> Held {
        match node {
            Node::Held(held) => held,
            Node::Waiting(extent, function, arguments) => {
                self.call_now(extent, function, arguments)
            }
        }
    }

    /// Sums each of the `vectors`.
    pub fn row_sums(&mut self, vectors: Node) -> Node {
        let extent = Extent { is_vector: false, ..vectors.extent() };
        let (function, arguments) = match vectors {
            Node::Waiting(_, function, arguments) if function.is_quick() => (function, arguments),
            Node::Waiting(..) | Node::Held(_) => (Function::Identity, vec![vectors]),
        };
        let (mut calls, mut inputs) = (Vec::new(), Vec::new());
        let arguments =
            arguments.into_iter().map(|node| self.in_blocks(node, &mut calls, &mut inputs));
        let term = Call { function, arguments: arguments.collect() };
        let is_local = extent.differs_by_agent && inputs.iter().all(|&input| self.is_local(input));
        let room = if is_local {
            self.reserved.push(self.rooms.len());
            self.new_room(extent, false)
        } else {
            self.take_room(extent, false)
        };
        self.release_blocks(&term.arguments);
        self.release(&inputs);
        self.steps.push((room, Operation::RowSums(RowSums { calls, term, is_local })));
        Node::Held(self.held_in(room))
    }

    fn call_now(&mut self, extent: Extent, function: Function, arguments: Vec<Node>) -> Held {
        let operands: Vec<Held> = arguments.into_iter().map(|node| self.hold(node)).collect();
        self.emit(
            extent,
            Operation::Call(Call { function, arguments: operands.clone() }),
            &operands,
        )
    }

    /// Adds the `calls` that compute a block of `node`. The whole values that they read are added
    /// to `inputs`, and keep their rooms, because every block reads them again.
    fn in_blocks(
        &mut self,
        node: Node,
        calls: &mut Vec<(usize, Call)>,
        inputs: &mut Vec<Held>,
    ) -> Held {
        let Node::Waiting(Extent::MATRIX, function, arguments) = node else {
            let held = self.hold(node);
            inputs.push(held);
            return held;
        };
        let arguments = arguments.into_iter().map(|node| self.in_blocks(node, calls, inputs));
        let arguments: Vec<Held> = arguments.collect();
        let room = self.take_room(Extent::MATRIX, true);
        self.release_blocks(&arguments);
        calls.push((room, Call { function, arguments }));
        self.held_in(room)
    }

    /// Whether an agent's row of this value changes only when the agent acts.
    fn is_local(&self, held: Held) -> bool {
        match held.place {
            Place::State(_) => true,
            Place::Mean => false,
            Place::Room(room) => {
                self.rooms[room].constant.is_some() || self.reserved.contains(&room)
            }
        }
    }

    fn take_room(&mut self, extent: Extent, is_for_block: bool) -> usize {
        let fits = |&room: &usize| {
            (self.rooms[room].extent, self.rooms[room].is_for_block) == (extent, is_for_block)
        };
        match self.free.iter().position(fits) {
            Some(place) => self.free.swap_remove(place),
            None => self.new_room(extent, is_for_block),
        }
    }

    fn new_room(&mut self, extent: Extent, is_for_block: bool) -> usize {
        self.rooms.push(Room { extent, is_for_block, constant: None });
        self.rooms.len() - 1
    }

    fn release(&mut self, values: &[Held]) {
        for held in values {
            if let Place::Room(room) = held.place
                && self.rooms[room].constant.is_none()
                && !self.reserved.contains(&room)
            {
                self.free.push(room);
            }
        }
    }

    fn release_blocks(&mut self, values: &[Held]) {
        for &held in values {
            if matches!(held.place, Place::Room(room) if self.rooms[room].is_for_block) {
                self.release(&[held]);
            }
        }
    }

    fn held_in(&self, room: usize) -> Held {
        Held { place: Place::Room(room), extent: self.rooms[room].extent }
    }
}

/// The function of two sides that does what this one does to their difference, if there is one.
fn of_difference(function: Function) -> Option<Function> {
    let pairs = [
        (Function::Square, Function::SquaredDifference),
        (Function::Unary(Unary::Abs), Function::AbsoluteDifference),
    ];
    pairs.into_iter().find(|&(of_one, _)| of_one == function).map(|(_, of_two)| of_two)
}
