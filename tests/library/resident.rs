//! Data that stays on the device, and the budget for it.

use crate::support::{Rng, engines};
use evenhand::kernels::{DeviceMatrix, DeviceVector};
use evenhand::{Engine, Error, Family, Instance, Method, Property};

#[test]
fn chained_vectors_equal_plain_loops() {
    for engine in engines() {
        for (seed, len) in (0..).zip([0, 1, 300, 70_000]) {
            let mut rng = Rng::new(seed);
            let values: Vec<u32> = (0..len).map(|_| rng.word() | 0xf000_0000).collect();
            let mut falling = values.clone();
            falling.sort_unstable_by(|a, b| b.cmp(a));
            let mut total = 0;
            let sums: Vec<u64> = falling
                .iter()
                .map(|&value| {
                    total += u64::from(value);
                    total
                })
                .collect();

            let vector = DeviceVector::upload(&engine, &values).unwrap();
            let order = vector.sort_by_value().unwrap();
            let scanned = vector.gather(&order).unwrap().prefix_sums().unwrap();
            assert!(scanned.read().unwrap() == sums && vector.reduce().unwrap().sum() == total);
            assert_eq!(
                scanned.sum().unwrap(),
                sums.iter().map(|&sum| u128::from(sum)).sum::<u128>()
            );

            // An operand from another engine is brought along.
            let ones = DeviceVector::upload(&Engine::cpu(), &vec![1u32; len]).unwrap();
            assert!(vector.sort_by_ratio(&ones).unwrap().read().unwrap() == order.read().unwrap());
            let picks =
                DeviceVector::upload(&engine, &[len.saturating_sub(1) as u32, u32::MAX]).unwrap();
            assert_eq!(scanned.gather(&picks).unwrap().read().unwrap(), [total, 0]);
        }
        let huge = DeviceVector::upload(&engine, &vec![u64::MAX; 70_000]).unwrap();
        assert_eq!(huge.sum().unwrap(), 70_000 * u128::from(u64::MAX));
    }
}

fn matrix(engine: &Engine, rows: usize, columns: usize, cells: &[u32]) -> DeviceMatrix {
    DeviceMatrix::new(rows, columns, DeviceVector::upload(engine, cells).unwrap()).unwrap()
}

#[test]
fn chained_matrices_find_paths_along_a_line() {
    // The longest paths pass 32 bits.
    let (side, step) = (260, 20_000_000u32);
    let edges: Vec<_> =
        (0..side * side).map(|cell| if cell % (side + 1) == 1 { step } else { u32::MAX }).collect();
    let length = |cell: usize| {
        (cell % side)
            .checked_sub(cell / side)
            .map_or(u32::MAX, |hops| step.saturating_mul(hops as u32))
    };
    for engine in engines() {
        let paths = matrix(&engine, side, side, &edges).shortest_paths().unwrap();
        assert!(
            paths
                .min_plus(&paths)
                .unwrap()
                .cells()
                .read()
                .unwrap()
                .into_iter()
                .eq((0..side * side).map(length))
        );
        let empty = matrix(&engine, 2, 0, &[]).min_plus(&matrix(&engine, 0, 1, &[])).unwrap();
        assert_eq!(empty.cells().read().unwrap(), [u32::MAX; 2]);
        assert!(matches!(paths.min_plus(&empty), Err(Error::Input { .. })));
    }
}

#[test]
fn an_instance_from_a_matrix_serves_every_kind_of_job() {
    let cpu = Engine::cpu();
    for (agents, goods) in [(5, 20_000), (200, 300), (3, 0)] {
        let plain = Instance::generate(Family::Topics, agents, goods, 1).unwrap();
        for engine in engines() {
            let instance = matrix(&engine, agents, goods, plain.values()).to_instance().unwrap();
            for method in [Method::Welfare, Method::RoundRobin] {
                let allocation = engine.allocate(&instance, method).unwrap();
                assert_eq!(allocation, cpu.allocate(&plain, method).unwrap());
                let (found, expected) = (
                    engine.check(&instance, &allocation).unwrap(),
                    cpu.check(&plain, &allocation).unwrap(),
                );
                assert_eq!(found.witness(Property::Ef), expected.witness(Property::Ef));
                assert_eq!(found.holds(Property::Fpo), None);
            }
            assert_eq!(instance, plain);
            if goods > 0 {
                assert_eq!(
                    instance.with_conflicts([(1, 2)]).unwrap(),
                    plain.clone().with_conflicts([(1, 2)]).unwrap()
                );
            }
        }
    }
}

#[cfg(feature = "gpu")]
mod on_a_device {
    use super::*;
    use evenhand::{DeviceFault, kernels};
    use wgpu::BufferUsages as Usages;

    fn private() -> Option<(Engine, wgpu::Device, wgpu::Queue)> {
        let (device, queue) = engines::device(1 << 20, 65_535)?;
        Some((Engine::from_device(device.clone(), queue.clone()), device, queue))
    }

    #[test]
    fn sort_scan_and_reduce_make_one_upload_and_one_readback() {
        let Some((engine, ..)) = private() else { return };
        let values = DeviceVector::upload(&engine, &(1..=50_000u32).collect::<Vec<_>>()).unwrap();
        let sums = values.gather(&values.sort_by_value().unwrap()).unwrap().prefix_sums().unwrap();
        assert_eq!(sums.sum().unwrap(), (1..=50_000u128).map(|value| value * value).sum::<u128>());
        let stats = engine.gpu_stats().unwrap();
        assert_eq!((stats.bytes_up, stats.readbacks, stats.bytes_down), (200_000, 1, 12));
    }

    #[test]
    fn a_callers_buffer_is_allocated_checked_and_paid_for_without_coming_back() {
        let Some((engine, device, queue)) = private() else { return };
        let plain = Instance::generate(Family::Topics, 150, 2001, 1).unwrap();
        let buffer = |usage| {
            let size = size_of_val(plain.values()) as u64;
            device.create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size,
                usage,
                mapped_at_creation: false,
            })
        };
        let all = Usages::STORAGE | Usages::COPY_SRC | Usages::COPY_DST;
        let (own, len) = (buffer(all), plain.values().len());
        queue.write_buffer(&own, 0, bytemuck::cast_slice(plain.values()));
        let cells = DeviceVector::wrap(&engine, &own, len).unwrap();
        let instance = DeviceMatrix::new(150, 2001, cells.clone()).unwrap().to_instance().unwrap();
        let allocation = engine.allocate(&instance, Method::Welfare).unwrap();
        let fairness = engine.check(&instance, &allocation).unwrap();
        let expected = Engine::cpu().check(&plain, &allocation).unwrap();
        assert!(fairness.witness(Property::Ef1).is_some());
        assert_eq!(fairness.witness(Property::Ef1), expected.witness(Property::Ef1));
        assert_eq!(
            engine.payments(&instance, &allocation).unwrap(),
            Engine::cpu().payments(&plain, &allocation).unwrap()
        );
        let stats = engine.gpu_stats().unwrap();
        assert!(stats.bytes_up + stats.bytes_down < own.size() / 10, "{stats:?}");

        let copy = buffer(all);
        cells.copy_to(&copy).unwrap();
        assert!(
            DeviceVector::<u32>::wrap(&engine, &copy, len).unwrap().read().unwrap()
                == plain.values()
        );
        for (engine, buffer, len) in [
            (&engine, &own, len + 1),
            (&engine, &buffer(Usages::STORAGE), 1),
            (&Engine::cpu(), &own, 1),
        ] {
            assert!(DeviceVector::<u32>::wrap(engine, buffer, len).is_err());
        }

        device.destroy();
        assert!(cells.read().is_err() && cells.read().is_err());
        for method in [Method::Welfare, Method::RoundRobin] {
            assert!(matches!(Engine::cpu().allocate(&instance, method), Err(Error::Device(_))));
        }
    }

    #[test]
    fn past_the_budget_a_job_works_in_blocks_or_is_refused_before_it_starts() {
        const BUDGET: u64 = 1 << 20;
        let Some((engine, ..)) = private() else { return };
        let engine = engine.with_gpu_memory(BUDGET).verifying();
        let instance = Instance::generate(Family::Uniform, 60, 20_000, 1).unwrap();
        let allocation = engine.allocate(&instance, Method::Welfare).unwrap();
        engine.check(&instance, &allocation).unwrap();
        engine.payments(&instance, &allocation).unwrap();
        kernels::prefix_sums(&engine, instance.values()).unwrap();
        kernels::reduce(&engine, instance.values()).unwrap();
        let before = engine.gpu_stats().unwrap();
        assert!(before.peak_bytes <= BUDGET, "{before:?}");

        let crowd = Instance::generate(Family::Uniform, 900, 10, 1).unwrap();
        let pair = Instance::generate(Family::Uniform, 2, 100_000, 1).unwrap();
        let square = kernels::Matrix::new(600, 600, vec![1; 360_000]).unwrap();
        for refused in [
            engine
                .payments(&crowd, &Engine::cpu().allocate(&crowd, Method::Welfare).unwrap())
                .map(drop),
            engine.allocate(&pair, Method::AdjustedWinner).map(drop),
            kernels::sort_by_value(&engine, instance.values()).map(drop),
            kernels::shortest_paths(&engine, &square).map(drop),
            kernels::invert(&engine, &kernels::Matrix::new(500, 500, vec![1; 250_000]).unwrap())
                .map(drop),
        ] {
            assert!(matches!(refused, Err(Error::Device(DeviceFault::Limits(_)))), "{refused:?}");
        }
        assert_eq!(engine.gpu_stats().unwrap(), before);
    }
}
