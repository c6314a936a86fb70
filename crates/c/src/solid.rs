//! `dedge_solid`: import, operations, export and measures.

use std::{ffi::c_char, mem::MaybeUninit};

use dedge_core::{ExportOptions, Flush, ImportOptions, Location, MassProperties, Operation, Solid};

use crate::{
    engine::{EngineHandle, free},
    mesh::MeshHandle,
    pointers::{Out, array, given, make, room},
    status::{Failure, Result, Status, Warnings, check_flags, guarded},
};

const IMPORT_UNCHECKED: u32 = 1;
const IMPORT_FILL_HOLES: u32 = 2;
const IMPORT_EVEN_ODD: u32 = 4;
const IMPORT_FLUSH: u32 = 8;
const EXPORT_FLOATS: u32 = 1;
const EXPORT_UNCHECKED: u32 = 2;

struct SolidHandle {
    solid: Solid,
    engine: EngineHandle,
    warnings: Warnings,
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
struct Options {
    flags: u32,
    weld: f64,
    flush: f64,
}

#[repr(C)]
struct Mass {
    volume: f64,
    area: f64,
    centroid: [f64; 3],
    inertia: [[f64; 3]; 3],
}

impl SolidHandle {
    fn new(solid: Solid, engine: &EngineHandle) -> Self {
        Self { warnings: Warnings::new(solid.warnings()), solid, engine: engine.clone() }
    }

    /// Runs `work` on the threads of the solid's engine.
    fn run<T: Send>(&self, work: impl FnOnce(&Solid) -> dedge_core::Result<T> + Send) -> Result<T> {
        Ok(self.engine.run(|_| work(&self.solid))?)
    }
}

fn import_options(Options { flags, weld, flush }: Options) -> Result<ImportOptions> {
    check_flags(flags, IMPORT_UNCHECKED | IMPORT_FILL_HOLES | IMPORT_EVEN_ODD | IMPORT_FLUSH)?;
    if !(weld >= 0.0 && weld.is_finite()) {
        return Err(Failure::invalid(format!("`weld` is {weld}, and must be a distance")));
    }
    if flush != 0.0 && flags & IMPORT_FLUSH == 0 {
        return Err(Failure::invalid("`flush` is set, but the flag DEDGE_IMPORT_FLUSH is not"));
    }
    let mut options = ImportOptions::default();
    options.unchecked = flags & IMPORT_UNCHECKED != 0;
    options.fill_holes = flags & IMPORT_FILL_HOLES != 0;
    options.even_odd = flags & IMPORT_EVEN_ODD != 0;
    options.flush = (flags & IMPORT_FLUSH != 0).then_some(Flush::Distance(flush));
    options.weld = weld;
    Ok(options)
}

/// # Safety
/// As for [`array`].
unsafe fn handles<'a, T>(start: *const Option<&'a T>, count: usize, name: &str) -> Result<Vec<&'a T>> {
    // SAFETY: the caller's promise.
    let all = unsafe { array(start, count, name) }?;
    all.iter().enumerate().map(|(i, &handle)| given(handle, &format!("{name}[{i}]"))).collect()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn dedge_import(
    engine: Option<&EngineHandle>,
    meshes: *const Option<&MeshHandle>,
    count: usize,
    options: Option<&Options>,
    solids: *mut Option<Box<SolidHandle>>,
) -> Status {
    guarded(|| {
        // SAFETY: the caller gives room for `count` handles.
        let places = unsafe { room(solids, count, "solids") }?;
        let places = Vec::from_iter(places.iter_mut().map(|place| place.write(None)));
        // SAFETY: the caller gives `count` handles.
        let meshes = unsafe { handles(meshes, count, "meshes") }?;
        let (handle, options) =
            (given(engine, "engine")?, import_options(options.copied().unwrap_or_default())?);
        let solids = handle.run(|engine| engine.import_all(meshes.iter().map(|it| &it.mesh), &options))?;
        for (place, solid) in places.into_iter().zip(solids) {
            *place = Some(Box::new(SolidHandle::new(solid, handle)));
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn dedge_solid_free(solid: Option<Box<SolidHandle>>) {
    free(solid);
}

#[unsafe(no_mangle)]
extern "C" fn dedge_solid_warning(solid: Option<&SolidHandle>, index: usize) -> *const c_char {
    Warnings::get(solid.map(|handle| &handle.warnings), index)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn dedge_apply(
    operation: i32,
    operands: *const Option<&SolidHandle>,
    count: usize,
    result: *mut MaybeUninit<Option<Box<SolidHandle>>>,
) -> Status {
    guarded(|| {
        // SAFETY: the caller gives `count` handles. They are copied before `result`, which may be among them, is touched.
        let operands = unsafe { handles(operands, count, "operands") };
        // SAFETY: the caller gives null, or room for a handle.
        make(unsafe { result.as_mut() }, "result", || {
            let operation = match operation {
                0 => Operation::Intersect,
                1 => Operation::Union,
                2 => Operation::Subtract,
                3 => Operation::Xor,
                _ => return Err(Failure::invalid(format!("the operation {operation} is unknown"))),
            };
            let operands = operands?;
            let handle = &operands.first().ok_or(dedge_core::Error::NoOperands)?.engine;
            let solid = handle.run(|engine| engine.apply(operation, operands.iter().map(|it| &it.solid)))?;
            Ok(SolidHandle::new(solid, handle))
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn dedge_transform(
    solid: Option<&SolidHandle>,
    rows: Option<&[[f64; 4]; 3]>,
    image: Out<SolidHandle>,
) -> Status {
    guarded(|| {
        make(image, "image", || {
            let (handle, rows) = (given(solid, "solid")?, *given(rows, "rows")?);
            Ok(SolidHandle::new(handle.run(|solid| solid.transform(rows))?, &handle.engine))
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn dedge_export(solid: Option<&SolidHandle>, flags: u32, mesh: Out<MeshHandle>) -> Status {
    guarded(|| {
        make(mesh, "mesh", || {
            check_flags(flags, EXPORT_FLOATS | EXPORT_UNCHECKED)?;
            let mut options = ExportOptions::default();
            options.single_precision = flags & EXPORT_FLOATS != 0;
            options.unchecked = flags & EXPORT_UNCHECKED != 0;
            Ok(given(solid, "solid")?.run(|solid| solid.engine().export(solid, &options))?.into())
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn dedge_measure(solid: Option<&SolidHandle>, mass: Option<&mut MaybeUninit<Mass>>) -> Status {
    guarded(|| {
        let (handle, mass) = (given(solid, "solid")?, given(mass, "mass")?);
        let MassProperties { volume, area, centroid, inertia, .. } = handle.run(Solid::mass_properties)?;
        mass.write(Mass { volume, area, centroid, inertia });
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn dedge_locate(
    solid: Option<&SolidHandle>,
    points: *const [f64; 3],
    count: usize,
    locations: *mut i8,
) -> Status {
    guarded(|| {
        // SAFETY: the caller gives `count` points, and room for as many locations.
        let (points, places) =
            unsafe { (array(points, count, "points")?, room(locations, count, "locations")?) };
        for (place, location) in
            places.iter_mut().zip(given(solid, "solid")?.run(|solid| solid.locate(points))?)
        {
            place.write(match location {
                Location::Inside => -1,
                Location::Boundary => 0,
                Location::Outside => 1,
            });
        }
        Ok(())
    })
}
