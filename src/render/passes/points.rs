//! Points, as discs of a fixed size on screen. All the points of one look take one draw.

use std::collections::{BTreeMap, BTreeSet};
use std::mem::offset_of;

use glam::Vec3;
use wgpu::{BufferUsages, VertexFormat};

use crate::gpu::{Gpu, GpuError};
use crate::render::features::Features;
use crate::render::ink::{self, Detail, InkId, InkPipeline, Inking, Look, Paint};
use crate::render::materials::Numbering;
use crate::render::pipelines::VertexBuffer;
use crate::render::recorder::Recorder;
use crate::scene::{Shape, Stage};
use crate::view::options::Pass;

const MAX_BATCH_POINTS: usize = 1 << 20;

#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
struct Point {
    position: Vec3,
    placement: u32,
    ink: u32,
}

pub struct Points(Vec<Batch>);

struct Batch {
    look: Look,
    ink_rows: Vec<u32>,
    count: u32,
    points: wgpu::Buffer,
    details: Option<wgpu::Buffer>,
}

#[derive(Default)]
struct OpenBatch {
    ink_rows: BTreeSet<u32>,
    points: Vec<Point>,
    details: Vec<Detail>,
}

impl OpenBatch {
    fn upload(self, gpu: &Gpu, look: Look) -> Batch {
        Batch {
            look,
            ink_rows: self.ink_rows.into_iter().collect(),
            count: self.points.len() as u32,
            points: gpu.buffer("points", &self.points, BufferUsages::VERTEX),
            details: (!self.details.is_empty())
                .then(|| gpu.buffer("point details", &self.details, BufferUsages::VERTEX)),
        }
    }
}

impl Points {
    pub fn new(gpu: &Gpu, stage: &Stage, numbering: &Numbering, chosen: &[usize]) -> Result<Self, GpuError> {
        let most = MAX_BATCH_POINTS.min(gpu.limits.max_buffer_size as usize / size_of::<Detail>());
        let (mut batches, mut open) = (Vec::new(), BTreeMap::<Look, OpenBatch>::new());
        for mesh in chosen.iter().map(|&mesh| &stage.meshes[mesh]) {
            for primitive in mesh.primitives.iter() {
                let Shape::Points(vertices) = &*primitive.shape else { continue };
                ink::check_addressable(gpu, mesh)?;
                let (material, number) =
                    (stage.material(mesh.material_of(primitive)), numbering.of(mesh.material_of(primitive)));
                let (paint, ink) = (Paint::new(&primitive.vertices, material), InkId::Points(number).row());
                let look = paint.look(material, number);
                let batch = open.entry(look).or_default();
                for (placement, run) in mesh
                    .placements
                    .clone()
                    .flat_map(|placement| vertices.chunks(most).map(move |run| (placement as u32, run)))
                {
                    if batch.points.len() + run.len() > most {
                        batches.push(std::mem::take(batch).upload(gpu, look));
                        gpu.flush()?;
                    }
                    batch.ink_rows.insert(ink);
                    batch.points.extend(run.iter().map(|&vertex| Point {
                        position: primitive.vertices.positions[vertex as usize],
                        placement,
                        ink,
                    }));
                    batch.details.extend(
                        run.iter()
                            .filter(|_| look.features.contains(Features::PAINTED))
                            .map(|&vertex| paint.detail(vertex)),
                    );
                }
            }
        }
        batches.extend(open.into_iter().map(|(look, batch)| batch.upload(gpu, look)));
        batches.sort_by_key(|batch| batch.look);
        Ok(Self(batches))
    }

    pub fn looks(&self) -> impl Iterator<Item = (Look, &[u32])> {
        self.0.iter().map(|batch| (batch.look, &batch.ink_rows[..]))
    }

    pub fn draw(&self, recorder: &mut Recorder, inking: &Inking) -> Result<(), GpuError> {
        for batch in &self.0 {
            let points = VertexBuffer::of_instances::<Point>([
                (0, 0, VertexFormat::Float32x3),
                (1, offset_of!(Point, placement), VertexFormat::Uint32x2),
            ]);
            let details = VertexBuffer::of_instances::<Detail>([
                (2, offset_of!(Detail, color), VertexFormat::Uint32x2),
                (3, offset_of!(Detail, uv), VertexFormat::Float32x2),
                (4, offset_of!(Detail, normal), VertexFormat::Uint32),
            ]);
            let buffers = [points].into_iter().chain(batch.details.as_ref().map(|_| details)).collect();
            let Some(pass) =
                inking.begin(recorder, batch.look, InkPipeline { pass: Pass::Points, buffers, own_group: None })?
            else {
                continue;
            };
            for (slot, buffer) in (0..).zip([&batch.points].into_iter().chain(&batch.details)) {
                pass.set_vertex_buffer(slot, buffer.slice(..));
            }
            pass.draw(0..4, 0..batch.count);
            recorder.count(Pass::Points, batch.count.into());
        }
        Ok(())
    }
}
