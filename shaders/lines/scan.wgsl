// Lines, stage two: a prefix sum over the chunks' tallies, in one work group.

import package::lines::segment::{Tally, followed_by, job, tallies};

const THREADS = 128u;

// Each batch's total. A string that is too long for one batch takes its phase from the one before.
@group(2) @binding(2) var<storage, read_write> totals: array<Tally>;

var<workgroup> shares: array<Tally, THREADS>;

@compute @workgroup_size(THREADS)
fn scan(@builtin(local_invocation_index) thread: u32) {
    let each = (job.chunk_count + THREADS - 1u) / THREADS;
    let end = min((thread + 1u) * each, job.chunk_count);
    var own = Tally();
    for (var chunk = thread * each; chunk < end; chunk++) {
        own = followed_by(own, tallies[chunk]);
    }
    shares[thread] = own;
    workgroupBarrier();

    var before = Tally();
    if job.batch > 0u {
        before.phase = totals[job.batch - 1u].phase;
    }
    for (var earlier = 0u; earlier < thread; earlier++) {
        before = followed_by(before, shares[earlier]);
    }
    for (var chunk = thread * each; chunk < end; chunk++) {
        let tally = tallies[chunk];
        tallies[chunk] = before;
        before = followed_by(before, tally);
    }
    if thread == THREADS - 1u {
        totals[job.batch] = before;
    }
}
