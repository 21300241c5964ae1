//! Every shader, with the library files that it is compiled with. `benches/occupancy` reads
//! the list too.

use crate::device::Shader;

macro_rules! source {
    ($file:literal; $($library:literal)*) => {
        &[
            include_str!("../../shaders/lib/grid.wgsl"),
            $(include_str!(concat!("../../shaders/lib/", $library, ".wgsl")),)*
            include_str!(concat!("../../shaders/", $file, ".wgsl")),
        ]
    };
}

/// `NAME: "file" [libraries]`, then `+ portable | int64` where a library has a 64-bit variant.
macro_rules! shaders {
    ($($name:ident: $file:literal [$($library:literal),*] $(+ $portable:literal | $int64:literal)?;)+) => {
        $(pub static $name: Shader = Shader {
            name: stringify!($name),
            portable: source!($file; $($library)* $($portable)?),
            int64: shaders!(@int64 $file [$($library),*] $($int64)?),
        };)+

        pub static ALL: &[&Shader] = &[$(&$name),+];
    };
    (@int64 $file:literal [$($library:literal),*]) => { &[] };
    (@int64 $file:literal [$($library:literal),*] $int64:literal) => { source!($file; $($library)* $int64) };
}

shaders! {
    REDUCE: "reduce/reduce" ["wide", "summary", "pieces", "multiply"];
    REDUCE_MERGE: "reduce/merge" ["wide", "summary", "pieces", "multiply"];
    ENVY_TABLE: "envy_table/envy_table" ["wide", "summary", "pieces", "multiply"];
    ENVY_SHARE: "envy_table/share" ["wide", "summary", "pieces", "multiply"];
    ENVY_QUOTA: "envy_table/quota" ["wide", "summary", "multiply"];
    STANDINGS_DENSE: "standings/dense" ["wide", "summary", "standing", "multiply"];
    STANDINGS_SCATTER: "standings/scatter" ["wide", "summary", "slots", "multiply"];
    STANDINGS_CUTOFF: "standings/cutoff" ["wide", "slots", "multiply"];
    STANDINGS_SPARSE: "standings/sparse" ["wide", "slots", "standing", "multiply"];
    STANDINGS_JOIN: "standings/join" ["wide", "standing", "multiply"];
    HIGHEST_BIDDER: "highest_bidder/highest_bidder" [];
    HIGHEST_BIDDER_MERGE: "highest_bidder/merge" [];
    BEST_BUYS: "best_buys" [];
    AUCTION_BIDS: "auction/bids" ["response", "tally"];
    AUCTION_LISTED_BIDS: "auction/listed_bids" ["response", "tally"];
    AUCTION_SETTLE: "auction/settle" ["response", "tally", "trader"];
    AUCTION_LEVELS: "auction/levels" ["response", "trader"];
    ENVY_GRAPH: "envy_graph/envy_graph" ["wide", "summary", "multiply"];
    ENVY_GRAPH_EDGES: "envy_graph/edges" ["wide", "lengths", "multiply"];
    LEAST_PAYMENTS: "least_payments" ["wide", "lengths", "group_largest", "multiply"];
    BELLMAN_FORD_CLAIMS: "bellman_ford/claims" ["wide", "lengths", "claim", "multiply"];
    BELLMAN_FORD_RAISE: "bellman_ford/raise" ["wide", "claim", "multiply"];
    RULE_GRAPH: "triggers/graph" ["wide", "lengths", "trigger", "multiply"];
    RULE_FLOORS: "triggers/floors" ["wide", "trigger", "group_largest", "multiply"];
    CLOSURE: "closure" [];
    SORT_INDEXES: "sort/indexes" [];
    SCAN: "scan/scan" ["wide", "running", "group_scan", "multiply"];
    SCAN_TOTALS: "scan/totals" ["wide", "running", "group_scan", "multiply"];
    IDENTICAL: "identical" ["by_value"];
    ADJUSTED_WINNER: "adjusted_winner" ["wide", "running", "by_ratio", "multiply"];
    CUT_AND_CHOOSE: "cut_and_choose" ["wide", "running", "multiply"];
    CONNECTED: "connected" ["wide", "multiply"];
    ELIMINATE_PANEL: "eliminate/panel" ["wide", "field"] + "multiply" | "multiply_int64";
    ELIMINATE_SPREAD: "eliminate/spread" ["wide", "field"] + "multiply" | "multiply_int64";
    ELIMINATE: "eliminate/eliminate" ["wide", "field"] + "multiply" | "multiply_int64";
    INVERSE: "inverse" ["wide", "field", "multiply"];
    MIN_MATCHING_EVALUATE: "min_matching/evaluate" ["wide", "field", "multiply"];
    MIN_MATCHING_LOWEST: "min_matching/lowest" ["wide", "field"] + "multiply" | "multiply_int64";
    MIN_MATCHING: "min_matching/min_matching" ["wide", "field"] + "multiply" | "multiply_int64";
    BATCH_ALLOCATE: "batch/allocate" ["interleaved"];
    BATCH_GENERATE: "batch/generate" ["wide", "random", "interleaved", "multiply"];
    BATCH_TALLY: "batch/tally" ["interleaved"];
    VERDICTS: "verdicts" ["wide", "interleaved", "summary", "multiply"];
    FRONTIER_EXPAND_8: "frontier/expand" ["wide", "frontier", "child", "agents_8"] + "multiply" | "multiply_int64";
    FRONTIER_EXPAND_12: "frontier/expand" ["wide", "frontier", "child", "agents_12"] + "multiply" | "multiply_int64";
    FRONTIER_EXPAND_31: "frontier/expand" ["wide", "frontier", "child", "agents_31"] + "multiply" | "multiply_int64";
    FRONTIER_MERGE: "frontier/merge" ["frontier", "child", "histogram"];
    FRONTIER_SELECT: "frontier/select" ["frontier", "histogram", "counting", "group_scan"];
    FRONTIER_COMPACT: "frontier/compact" ["frontier", "counting", "group_scan"];
    FRONTIER_EXTEND: "frontier/extend" ["frontier"];
    GATHER: "resident/gather" [];
    WIDE_SUM: "resident/wide_sum" ["wide", "multiply"];
    RESIDENT_LENGTHS: "resident/lengths" ["length64"];
    RATES_COLUMNS: "rates/columns" ["bids"];
    RATES_ROWS: "rates/rows" ["wide", "bids", "multiply"];
    RATES_ADJUST: "rates/adjust" ["wide", "bids", "multiply"];
    PEAK_ARITHMETIC: "peaks/arithmetic" [];
    PEAK_BANDWIDTH: "peaks/bandwidth" [];
    MIN_PLUS_COLUMNS: "min_plus/columns" [];
    MIN_PLUS_32: "min_plus/min_plus" ["length32"];
    MIN_PLUS_64: "min_plus/min_plus" [] + "length64" | "length_int64";
    RADIX_COUNT: "radix_sort/count" ["digits"];
    RADIX_OFFSETS: "radix_sort/offsets" ["wide", "running", "group_scan", "multiply"];
    RADIX_SCATTER: "radix_sort/scatter" ["digits"];
    VALUE_SORT_LOAD: "sort/load" ["by_value"];
    RATIO_SORT_LOAD: "sort/load" ["wide", "by_ratio", "multiply"];
    VALUE_SORT: "sort/sort" ["comparator", "by_value"];
    RATIO_SORT: "sort/sort" ["comparator", "wide", "by_ratio"] + "multiply" | "multiply_int64";
    VALUE_SORT_STRIDES: "sort/strides" ["comparator", "by_value"];
    RATIO_SORT_STRIDES: "sort/strides" ["comparator", "wide", "by_ratio"] + "multiply" | "multiply_int64";
    VALUE_SORT_BLOCKS: "sort/blocks" ["by_value"];
    RATIO_SORT_BLOCKS: "sort/blocks" ["wide", "by_ratio"] + "multiply" | "multiply_int64";
}

#[cfg(test)]
mod tests {
    use crate::device::{SEAL, Shader};
    use naga::back::{glsl, hlsl, msl, spv};
    use naga::valid::{Capabilities, ValidationFlags, Validator};

    fn translate(shader: &Shader, source: &str, capabilities: Capabilities) {
        let name = shader.name;
        let module = naga::front::wgsl::parse_str(source)
            .unwrap_or_else(|error| panic!("{name}: {}", error.emit_to_string(source)));
        let info = Validator::new(ValidationFlags::all(), capabilities).validate(&module);
        let info = info.unwrap_or_else(|error| panic!("{name}: {}", error.emit_to_string(source)));

        let mut globals = module.global_variables.iter();
        let launch = globals.find(|(_, global)| global.name.as_deref() == Some("launch_words"));
        let numbered =
            launch.is_some_and(|(launch, _)| !info.get_entry_point(0)[launch].is_empty());
        assert_eq!(
            numbered,
            shader.is_numbered(),
            "{name} must call group_index if it takes a Grid"
        );

        assert!(!spv::write_vec(&module, &info, &Default::default(), None).expect(name).is_empty());

        let options = msl::Options { lang_version: (2, 3), ..Default::default() };
        let (text, translation) =
            msl::write_string(&module, &info, &options, &Default::default()).expect(name);
        assert!(
            text.contains("kernel") && translation.entry_point_names.iter().all(Result::is_ok),
            "{name}"
        );

        let options = hlsl::Options { shader_model: hlsl::ShaderModel::V6_0, ..Default::default() };
        let mut text = String::new();
        hlsl::Writer::new(&mut text, &options, &Default::default())
            .write(&module, &info, None)
            .expect(name);
        assert!(text.contains("numthreads"), "{name}");
        // HLSL has no count of workgroups. naga declares one as a second `SV_GroupID`, and mends
        // its uses only inside the entry point.
        let signature = text.lines().find(|line| line.starts_with("void main(")).expect(name);
        let ids = text.matches("SV_GroupID").count();
        assert!(ids <= 1 && !source.contains("(num_workgroups)"), "{name}: {signature}");

        // wgpu never offers 64-bit integers through OpenGL.
        if !capabilities.contains(Capabilities::SHADER_INT64) {
            let stage = glsl::PipelineOptions {
                shader_stage: naga::ShaderStage::Compute,
                entry_point: "main".into(),
                multiview: None,
            };
            let (options, mut text) = (glsl::Options::default(), String::new());
            glsl::Writer::new(&mut text, &module, &info, &options, &stage, Default::default())
                .expect(name)
                .write()
                .expect(name);
            assert!(text.contains("local_size_x"), "{name}");
        }
    }

    #[test]
    fn every_shader_translates_to_every_language() {
        for shader in super::ALL.iter().chain([&&SEAL]) {
            translate(shader, &shader.portable.concat(), Capabilities::empty());
            if !shader.int64.is_empty() {
                translate(shader, &shader.int64.concat(), Capabilities::SHADER_INT64);
            }
        }
    }
}
