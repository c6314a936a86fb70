//! Each collective against a plain loop, on every processor.

use std::sync::{Arc, LazyLock};

use fastrand::Rng;

use super::{Machine, Meter, Pvar, Record, gpu};
use crate::{
    error::Error,
    kernels::{self, Keyed, NONE, Share, level_start},
};

#[path = "../../../tests/common/adapter.rs"]
pub mod adapter;

/// The native processor, and the GPU if there is one.
fn machines() -> Vec<Machine> {
    static CONTEXT: LazyLock<Option<Arc<gpu::Context>>> = LazyLock::new(|| {
        let opened = gpu::adapters().first().map(|_| Arc::new(gpu::Context::open("").unwrap()));
        adapter::expect(opened)
    });
    let stream = CONTEXT
        .clone()
        .map(|context| Machine::Gpu(Box::new(gpu::Stream::new(context, Meter::default()).unwrap())));
    [Machine::Native(Meter::default())].into_iter().chain(stream).collect()
}

pub fn read<T: Record>(machine: &Machine, pvar: &Pvar<T>) -> Vec<T> {
    machine.ask(pvar).wait().unwrap().into_owned()
}

/// Nothing, the borders of each kind of workgroup, and past 65,535 of a kernel's workgroups. On a GPU, the last
/// size belongs to the slow half of the tests.
const SIZES: [usize; 19] = [
    0,
    1,
    2,
    63,
    64,
    65,
    255,
    256,
    257,
    768,
    769,
    1023,
    1024,
    1025,
    2047,
    2048,
    2049,
    70_001,
    65_536 * 64 + 1,
];

fn at_every_size(test: impl Fn(&Machine, usize, &mut Rng)) {
    for machine in machines() {
        let is_short = matches!(machine, Machine::Gpu(_)) && !adapter::runs_all();
        let sizes = &SIZES[..SIZES.len() - usize::from(is_short)];
        sizes.iter().for_each(|&size| test(&machine, size, &mut Rng::with_seed(size as u64)));
    }
}

fn random(rng: &mut Rng, size: usize, below: usize) -> Vec<u32> {
    (0..size).map(|_| rng.usize(..below) as u32).collect()
}

fn keyed(rng: &mut Rng, size: usize, bounds: [usize; 2]) -> Vec<Keyed> {
    let mut key = |i: usize| rng.usize(..bounds[i]) as u32;
    (0..size as u32).map(|value| Keyed { major: key(0), minor: key(1), value }).collect()
}

#[test]
fn a_map_reaches_every_processor() {
    at_every_size(|machine, size, _| {
        assert!(read(machine, &machine.numbers(size).unwrap()).into_iter().eq(0..size as u32), "{size}");
        for word in [0, 7, NONE] {
            assert!(read(machine, &machine.filled(size, word).unwrap()) == vec![word; size], "{size}");
        }
    });
}

#[test]
fn reductions_match_a_fold() {
    at_every_size(|machine, size, rng| {
        let words = random(rng, size, 1 << 32);
        let uploaded = &machine.upload(words.clone()).unwrap();
        assert_eq!(
            read(machine, &kernels::SumWords { words: uploaded }.run(machine, size).unwrap()),
            [words.iter().fold(0u32, |a, b| a.wrapping_add(*b))]
        );
        assert_eq!(
            read(machine, &kernels::LargestWord { words: uploaded }.run(machine, size).unwrap()),
            [words.iter().fold(0, |a, b| a.max(*b))]
        );
    });
}

#[test]
fn a_segmented_scan_restarts_at_each_head() {
    at_every_size(|machine, size, rng| {
        for run in [3, 5000] {
            let heads: Vec<_> = (0..size).map(|_| u32::from(rng.usize(..run) == 0)).collect();
            let mut sums: Vec<_> = (0..size).map(|_| [rng.u32(..), rng.u32(..9)]).collect();
            let (records, flags) =
                (machine.upload(sums.clone()).unwrap(), machine.upload(heads.clone()).unwrap());
            for i in (1..size).filter(|&i| heads[i] == 0) {
                sums[i] = [0, 1].map(|lane| sums[i][lane].wrapping_add(sums[i - 1][lane]));
            }
            assert!(read(machine, &machine.scan_segments(records, &flags).unwrap()) == sums, "{size}");
        }
    });
}

#[test]
fn sorting_is_stable() {
    at_every_size(|machine, size, rng| {
        let full = if size < 100_000 { [1 << 32; 2] } else { [1, 1 << 12] };
        for bounds in [[5, 17], full] {
            let mut records = keyed(rng, size, bounds);
            let sorted = machine.sort(machine.upload(records.clone()).unwrap(), bounds).unwrap();
            records.sort_by_key(|record| (record.major, record.minor));
            assert!(read(machine, &sorted) == records, "{size} below {bounds:?}");
        }
    });
}

#[test]
fn ranks_number_the_distinct_keys() {
    at_every_size(|machine, size, rng| {
        let (records, key) = (keyed(rng, size, [16, 16]), |record: &Keyed| (record.major, record.minor));
        let sorted = &machine.sort(machine.upload(records.clone()).unwrap(), [16, 16]).unwrap();
        let (firsts, ranks) = machine.rank(sorted).unwrap();
        let place = |major| match records.iter().any(|record| record.major == major) {
            true => records.iter().filter(|record| record.major < major).count() as u32,
            false => NONE,
        };
        assert_eq!(
            read(machine, &machine.first_places(sorted, 17).unwrap()),
            Vec::from_iter((0..17).map(place))
        );
        let mut distinct = records.clone();
        distinct.sort_by_key(key);
        distinct.dedup_by_key(|record| key(record));
        assert_eq!(read(machine, &firsts), distinct);
        let ranked = read(machine, &ranks).into_iter().map(|rank| key(&distinct[rank as usize]));
        assert!(ranked.eq(records.iter().map(key)), "{size}");
    });
}

#[test]
fn expanding_and_spreading_keep_the_order_of_processors() {
    at_every_size(|machine, size, rng| {
        let counts = random(rng, size, 3);
        let (mut shares, mut starts) = (Vec::new(), vec![0]);
        for (owner, &count) in (0..).zip(&counts) {
            shares.extend((0..count).map(|index| Share { owner, index }));
            starts.push(shares.len() as u32);
        }
        let words = &machine.upload(counts).unwrap();
        let expansion = kernels::RepeatAsAsked { words }.enumerate(machine, size).unwrap();
        assert!(read(machine, &expansion.records) == shares, "{size}");
        assert!(read(machine, &expansion.starts) == starts, "{size}");
        let scanned = &kernels::ScanWords { words }.run(machine, size).unwrap();
        assert!(read(machine, scanned) == starts, "{size}");
        assert!(read(machine, &machine.spread(scanned, None).unwrap()) == shares, "{size}");
    });
}

#[test]
fn a_kernel_that_emits_more_than_usual_loses_nothing() {
    for machine in &machines() {
        for size in [3, 300, 5000] {
            let words = &machine.filled(size, 100).unwrap();
            let expected =
                Vec::from_iter((0..100 * size as u32).map(|i| Share { owner: i / 100, index: i % 100 }));
            let emit = || kernels::RepeatAsAsked { words }.run(machine, size);
            assert!(read(machine, &emit().unwrap()) == expected, "{size}");
            assert!(read(machine, &machine.on_guesses(emit).unwrap()) == expected, "{size}");
        }
    }
}

#[test]
fn a_chain_gives_the_same_whether_or_not_the_host_knows_its_counts() {
    at_every_size(|machine, size, rng| {
        let words = random(rng, size.min(100_000), 1 << 20);
        let odd = Vec::from_iter(words.iter().copied().filter(|word| word % 2 == 1));
        let given = &machine.upload(words.clone()).unwrap();
        let keep = |words: &Pvar<u32>| kernels::KeepOddWords { words }.run(machine, words.len()).unwrap();
        let (once, twice) = (&keep(given), &keep(&keep(given)));
        let joined = &machine.concat([once, given, twice]).unwrap();
        let keys = kernels::KeyByWord { words: joined }.run(machine, joined.len()).unwrap();
        let sorted = machine.in_order(joined, &machine.sort(keys, [1 << 20, 1]).unwrap()).unwrap();
        let longer = machine.concat([given, &sorted]).unwrap();
        let sums = kernels::ScanWords { words: &longer }.run(machine, longer.len()).unwrap();
        assert_eq!(sums.len().known().is_none(), size > 0 && matches!(machine, Machine::Gpu(_)));

        let mut expected = [&odd[..], &words, &odd].concat();
        expected.sort_unstable();
        let running = |sum: &mut u32, word: &u32| {
            *sum = sum.wrapping_add(*word);
            Some(*sum)
        };
        let expected = [0].iter().chain(&words).chain(&expected).scan(0, running);
        assert!(read(machine, &sums).into_iter().eq(expected), "{size}");
    });
}

#[test]
fn each_node_of_a_tree_joins_four_below_it() {
    at_every_size(|machine, size, rng| {
        let mut nodes = random(rng, size, 1 << 32);
        let words = &machine.upload(nodes.clone()).unwrap();
        let tree = read(machine, &kernels::GrowWords { words }.run(machine, size).unwrap());
        for level in 0.. {
            assert!(
                tree[level_start(tree.len() as u32, level) as usize..].starts_with(&nodes),
                "{size}, {level}"
            );
            if nodes.len() <= 1 {
                break;
            }
            let join = |children: &[u32]| {
                let weighed =
                    (0..4).map(|k| children[k.min(children.len() - 1)].wrapping_mul(2 * k as u32 + 1));
                weighed.fold(level + 1, u32::wrapping_add)
            };
            nodes = nodes.chunks(4).map(join).collect();
        }
    });
}

#[test]
fn get_fetches_whole_records() {
    at_every_size(|machine, size, rng| {
        let (records, addresses) = (keyed(rng, 1000, [9, 9]), random(rng, size, 1000));
        let expected: Vec<_> = addresses.iter().map(|&address| records[address as usize]).collect();
        let fetched = machine.get(&machine.upload(records).unwrap(), &machine.upload(addresses).unwrap());
        assert!(read(machine, &fetched.unwrap()) == expected, "{size}");
    });
}

#[test]
fn paths_of_any_length_become_one_set_each() {
    at_every_size(|machine, size, _| {
        let addresses =
            &machine.upload((0..size as u32).map(|node| node.saturating_sub(2).max(node % 2)).collect());
        let mut parents = machine.numbers(size).unwrap();
        let unite =
            kernels::UniteWithAddress { addresses: addresses.as_ref().unwrap(), parents: &mut parents };
        unite.run(machine, size).unwrap();
        let root = |parity| (parity..size as u32).step_by(2).min_by_key(|&node| kernels::scramble(node));
        let expected = [root(0), root(1)].into_iter().cycle().take(size);
        assert!(read(machine, &machine.roots(parents).unwrap()).into_iter().map(Some).eq(expected), "{size}");
    });
}

#[test]
fn a_long_loop_finishes_or_is_an_error() {
    let expected = (0..100_000).fold(1, |value, _| kernels::scramble(value));
    for machine in machines() {
        let values = kernels::ScrambleRepeatedly { word: 100_000 }.run(&machine, 1).unwrap();
        match machine.fetch(values) {
            Ok(values) => assert_eq!(values[0], expected),
            Err(error) => assert!(matches!(&error, Error::Device(why) if why.contains("loop")), "{error}"),
        }
    }
}
