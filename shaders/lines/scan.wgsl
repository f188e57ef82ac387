// The line pass's scan stage: a prefix sum over the chunks' totals, in one workgroup.

import package::lines::segment::{ChunkTotals, DrawArguments, chunk_totals, followed_by, job};

const THREADS = 128u;

// Each batch's totals. A string that is too long for one batch takes its phase from the batch before.
@group(2) @binding(2) var<storage, read_write> batch_totals: array<ChunkTotals>;
@group(2) @binding(3) var<storage, read_write> draw: DrawArguments;

var<workgroup> thread_totals: array<ChunkTotals, THREADS>;

@compute @workgroup_size(THREADS)
fn scan(@builtin(local_invocation_index) thread: u32) {
    let each = (job.chunk_count + THREADS - 1u) / THREADS;
    let end = min((thread + 1u) * each, job.chunk_count);
    var own = ChunkTotals();
    for (var chunk = thread * each; chunk < end; chunk++) {
        own = followed_by(own, chunk_totals[chunk]);
    }
    thread_totals[thread] = own;
    workgroupBarrier();

    var before = ChunkTotals();
    before.phase = select(0.0, batch_totals[max(job.batch, 1u) - 1u].phase, job.batch > 0u);
    for (var earlier = 0u; earlier < thread; earlier++) {
        before = followed_by(before, thread_totals[earlier]);
    }
    for (var chunk = thread * each; chunk < end; chunk++) {
        let chunk_own = chunk_totals[chunk];
        chunk_totals[chunk] = before;
        before = followed_by(before, chunk_own);
    }
    if thread == THREADS - 1u {
        batch_totals[job.batch] = before;
        draw = DrawArguments(3u, min(before.segments, job.capacity), 0u, 0u);
    }
}
