//! Pictures of a run's memory, in C names.

use std::collections::{HashMap, HashSet, VecDeque};
use std::rc::Rc;

use verdict::{Binding, Heap, Storage};

use crate::census::Census;
use crate::outline::{Content, Outline, Slot};
use crate::text::{Want, number_text};
use actions::replay::{CellId, CellRef, Frame, Machine, Memory, Read, Value};
use actions::{Function, Leaf, Parameter, Passing, Type, TypeId, Var};

const MOST_CELLS: usize = 24;
const MOST_VARIABLES: usize = 24;
const LONGEST_TEXT: u64 = 32;

/// Numbers cells as they first appear, and keeps each one's number and fields from picture to picture.
pub struct Artist<'a> {
    pub census: &'a Census<'a>,
    /// The machine at the end of the run, which knows every cell.
    pub last: &'a Machine<'a>,
    entry: &'a Function,
    blamed: &'a [CellId],
    numbers: HashMap<CellId, u32>,
    numbered: Vec<CellId>,
    outlines: HashMap<CellId, Rc<Outline>>,
    /// The cells that values have pointed to since they were last drawn.
    mentioned: VecDeque<CellId>,
}

impl<'a> Artist<'a> {
    pub fn new(
        census: &'a Census<'a>,
        last: &'a Machine<'a>,
        entry: &'a Function,
        blamed: &'a [CellId],
    ) -> Self {
        let (numbers, outlines) = (HashMap::new(), HashMap::new());
        Self {
            census,
            last,
            entry,
            blamed,
            numbers,
            numbered: Vec::new(),
            outlines,
            mentioned: VecDeque::new(),
        }
    }

    pub fn number(&mut self, cell: CellId) -> u32 {
        *self.numbers.entry(cell).or_insert_with(|| {
            self.numbered.push(cell);
            self.numbered.len() as u32
        })
    }

    /// How many cells have numbers.
    pub fn count(&self) -> u32 {
        self.numbered.len() as u32
    }

    pub fn outline(&mut self, cell: CellId) -> Rc<Outline> {
        self.outlines
            .entry(cell)
            .or_insert_with(|| Rc::new(Outline::new(self.census, self.last, cell)))
            .clone()
    }

    /// The name of the variable whose memory a cell is.
    pub fn variable_name(&self, cell: CellId) -> Option<String> {
        let cell = self.last.memory.cell(cell);
        match cell.name {
            CellRef::Global(id) => {
                let global = self.last.program.global(id);
                Some(global.literal().map_or_else(|| global.name.clone(), |text| format!("{text:?}")))
            }
            CellRef::Stack(_) => Some(cell.origin().to_owned()).filter(|name| !name.is_empty()),
            _ => None,
        }
    }

    pub fn value(&mut self, value: &Value, ty: Option<TypeId>, is_pointer: bool) -> verdict::Value {
        let (program, types) = (self.last.program, &self.last.program.types);
        let pointee = ty.and_then(|ty| types.pointee(ty));
        match self.last.memory.interpret(value) {
            Read::Uninitialised(_) => verdict::Value::Uninitialised,
            Read::Number(0) if is_pointer || pointee.is_some() => verdict::Value::Null,
            Read::Number(number) if is_pointer => verdict::Value::Number(format!("{number:#x}")),
            Read::Number(number) => {
                verdict::Value::Number(number_text(ty.map(|ty| types.get(ty)), value.bits, number))
            }
            Read::Pointer(CellRef::Function(id), _) => {
                verdict::Value::Function(program.function(id).name.clone())
            }
            Read::Pointer(name, offset) => {
                if let (CellRef::Global(id), 0) = (name, offset)
                    && let Some(text) = program.global(id).literal()
                {
                    return verdict::Value::Text(text);
                }
                self.last
                    .memory
                    .id(name)
                    .map_or(verdict::Value::Null, |cell| self.pointer(cell, offset, pointee))
            }
        }
    }

    fn pointer(&mut self, cell: CellId, offset: i64, pointee: Option<TypeId>) -> verdict::Value {
        let (types, outline) = (&self.last.program.types, self.outline(cell));
        let distance = offset.wrapping_sub(outline.ty.map_or(0, |(_, start)| start));
        let typed = pointee.and_then(|ty| outline.member(types, offset, Want::Type(ty)));
        let member = typed.or_else(|| outline.member(types, offset, Want::Any).filter(|_| distance != 0));
        let member = member.map(|(name, _)| name).filter(|name| !name.is_empty() && name != "[0]");
        self.mentioned.push_back(cell);
        verdict::Value::Pointer { cell: self.number(cell), offset: distance, member }
    }

    pub fn slot(&mut self, memory: &Memory, cell: CellId, slot: &Slot) -> verdict::Value {
        let contents = &memory.cell(cell).contents;
        let value = contents.read(slot.offset, slot.bytes() as u32);
        match slot.content {
            Content::Text(length) if !matches!(memory.interpret(&value), Read::Uninitialised(_)) => {
                let offsets =
                    (0..length.min(LONGEST_TEXT + 1) as i64).map(|index| slot.offset.saturating_add(index));
                let bytes = offsets.map_while(|offset| match memory.interpret(&contents.read(offset, 1)) {
                    Read::Number(byte @ 1..) => Some(char::from(byte as u8)),
                    _ => None,
                });
                let shown = bytes.zip(0..).map(|(byte, index)| if index < LONGEST_TEXT { byte } else { '…' });
                verdict::Value::Text(shown.collect())
            }
            _ if slot.bits == value.bits || matches!(memory.interpret(&value), Read::Uninitialised(_)) => {
                self.value(&value, slot.ty, slot.content == Content::Pointer)
            }
            _ => self.value(&Value::plain(value.number >> slot.shift, slot.bits), slot.ty, false),
        }
    }

    pub fn draw(&mut self, machine: &Machine) -> Heap {
        self.mentioned.clear();
        let mut heap = Heap::default();
        match machine.own_frame() {
            Some(frame) => self.locals(machine, frame, &mut heap),
            None => self.results(machine, &mut heap),
        }
        self.globals(&machine.memory, &mut heap);
        heap.truncated = heap.variables.len() > MOST_VARIABLES;
        heap.variables.truncate(MOST_VARIABLES);

        let mut drawn = HashSet::new();
        self.follow(&machine.memory, &mut heap, &mut drawn, MOST_CELLS);
        // Lost cells stay in the picture, and a contract may speak of cells that nothing points to.
        let memory = &machine.memory;
        let lasting =
            |cell: &CellId| memory.has(*cell) && !matches!(memory.cell(*cell).name, CellRef::Stack(_));
        self.mentioned
            .extend(self.blamed.iter().filter(|cell| self.numbers.contains_key(cell) && lasting(cell)));
        self.follow(memory, &mut heap, &mut drawn, MOST_CELLS + MOST_CELLS / 3);
        let described =
            (0..machine.witness.cells.len()).filter(|index| machine.witness.cells[*index].can_leak);
        self.mentioned.extend(described.filter_map(|index| memory.id(CellRef::Start(index))));
        self.mentioned.extend(self.numbered.iter().copied().filter(lasting).take(2 * MOST_CELLS));
        self.follow(memory, &mut heap, &mut drawn, MOST_CELLS);
        heap.cells.sort_by_key(|cell| cell.number);
        heap
    }

    fn locals(&mut self, machine: &Machine, frame: &Frame, heap: &mut Heap) {
        let function = frame.function;
        for (var, variable) in (0..).map(Var).zip(&function.variables) {
            let position = function.parameters.iter().position(|parameter| *parameter == var);
            if let Some(position) = position.filter(|_| variable.name.is_none())
                && let Some(declared @ Parameter { passing: Passing::Pieces(_), .. }) =
                    function.declared(position)
            {
                let piece = frame.variables[var.index()].filter(|_| frame.stack_cells.is_empty());
                heap.variables.extend(piece.iter().flat_map(|piece| self.members(declared, position, piece)));
                continue;
            }
            // A parameter that is copied to a variable of its name is shown as that, from then on.
            let (name, ty) = match (position, &variable.name) {
                (_, Some(name)) => (name.clone(), variable.ty),
                (Some(position), None) => function.parameter(position),
                (None, None) => continue,
            };
            let in_memory =
                || frame.stack_cells.iter().any(|cell| machine.memory.cell(*cell).origin() == name);
            let Some(value) =
                frame.variables[var.index()].filter(|_| variable.name.is_some() || !in_memory())
            else {
                continue;
            };
            let value = self.value(&value, ty, variable.is_pointer);
            if value != verdict::Value::Uninitialised {
                heap.variables.retain(|earlier| earlier.name != name);
                heap.variables.push(Binding::new(name, value));
            }
        }
        for &cell in &frame.stack_cells {
            let is_set = |slot: &Slot| {
                let value = machine.memory.cell(cell).contents.read(slot.offset, 1);
                !matches!(machine.memory.interpret(&value), Read::Uninitialised(_))
            };
            let is_shown = machine.memory.cell(cell).live && self.variable_name(cell).is_some();
            if is_shown && self.outline(cell).slots.iter().any(is_set) {
                self.mentioned.push_back(cell);
            }
        }
    }

    /// The members in one piece of a struct that is passed in registers.
    fn members(&mut self, declared: &Parameter, position: usize, piece: &Value) -> Vec<Binding> {
        let Passing::Pieces(pieces) = &declared.passing else { return Vec::new() };
        let start = pieces.iter().find(|(at, _)| *at == position).map_or(0, |(_, offset)| offset * 8);
        let leaves = self.last.program.types.leaves(declared.ty).into_iter();
        let inside = leaves.filter(|leaf| (start..start + u64::from(piece.bits)).contains(&leaf.bit_offset));
        let member = |leaf: Leaf| {
            let part = Value::plain(piece.number >> (leaf.bit_offset - start), leaf.bits);
            let value = self.value(if leaf.bits == piece.bits { piece } else { &part }, Some(leaf.ty), false);
            Binding::new(format!("{}.{}", declared.name, leaf.path).trim_end_matches('.'), value)
        };
        inside.map(member).collect()
    }

    /// After the return, as a contract sees it: the result, and the parameters as they were at entry.
    fn results(&mut self, machine: &Machine, heap: &mut Heap) {
        let signature = self.entry.signature.as_ref();
        if let [result] = &machine.results[..] {
            let value = self.value(result, signature.and_then(|signature| signature.result), false);
            heap.variables.push(Binding::new("result", value));
        }
        for (position, (argument, var)) in machine.arguments.iter().zip(&self.entry.parameters).enumerate() {
            let (name, ty) = self.entry.parameter(position);
            let is_whole = |passing: &Passing| matches!(passing, Passing::Scalar(at) if *at == position);
            if signature.is_none_or(|signature| signature.parameters.iter().any(|it| is_whole(&it.passing))) {
                let value = self.value(argument, ty, self.entry.variable(*var).is_pointer);
                heap.variables.push(Binding::new(name, value));
            }
        }
    }

    /// Those that the run uses or that the witness sets. A scalar that nothing points to needs no box.
    fn globals(&mut self, memory: &Memory, heap: &mut Heap) {
        let program = self.last.program;
        let set = self.last.witness.globals.iter().filter_map(|(id, _)| memory.id(CellRef::Global(*id)));
        let used =
            self.census.usage.iter().filter(|(_, usage)| usage.extent.is_some()).map(|(cell, _)| *cell);
        let cells: std::collections::BTreeSet<CellId> =
            used.chain(set).filter(|cell| memory.has(*cell)).collect();
        for cell in cells {
            let CellRef::Global(id) = memory.cell(cell).name else { continue };
            let (global, outline) = (program.global(id), self.outline(cell));
            let is_aggregate = global
                .ty
                .is_some_and(|ty| matches!(program.types.get(ty), Type::Record(_) | Type::Array { .. }));
            let is_pointed_to = self.census.usage.get(&cell).is_some_and(|usage| usage.pointed_to);
            match &outline.slots[..] {
                _ if global.fixed || global.is_of_the_library() && !is_pointed_to => {}
                [slot] if slot.name == "*" && !is_aggregate && !is_pointed_to => {
                    heap.variables.push(Binding::new(&global.name, self.slot(memory, cell, slot)));
                }
                _ => self.mentioned.push_back(cell),
            }
        }
    }

    /// Draws the mentioned cells and all that they lead to, breadth first, until there are `most`.
    fn follow(&mut self, memory: &Memory, heap: &mut Heap, drawn: &mut HashSet<CellId>, most: usize) {
        while let Some(id) = self.mentioned.pop_front() {
            if drawn.contains(&id) || !memory.has(id) {
                continue;
            }
            if drawn.len() >= most {
                heap.truncated = true;
                continue;
            }
            drawn.insert(id);
            let (cell, outline, number) = (memory.cell(id), self.outline(id), self.number(id));
            let slots = outline.slots.iter().filter(|_| cell.live);
            let fields = slots.map(|slot| Binding::new(&slot.name, self.slot(memory, id, slot))).collect();
            heap.cells.push(verdict::Cell {
                number,
                ty: outline.title.clone(),
                storage: match cell.name {
                    CellRef::Stack(_) => Storage::Stack,
                    CellRef::Global(_) | CellRef::Function(_) => Storage::Global,
                    CellRef::Start(_) | CellRef::Heap(_) => Storage::Heap,
                },
                name: self.variable_name(id),
                dead: !cell.live,
                labels: Vec::new(),
                fields,
            });
        }
    }
}
