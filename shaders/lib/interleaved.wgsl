// The instances of a batch lie in groups of `params.lanes`, word by word, so that neighbouring
// invocations read neighbouring words. Word w of an instance is at its first word + w * lanes.

fn first_word(instance: u32, words: u32) -> u32 {
    return instance / params.lanes * words * params.lanes + instance % params.lanes;
}

// The instance and the agent of an invocation, in a shader that has one for each such pair.
fn instance_and_agent(index: u32) -> vec2u {
    let row = index / params.lanes;
    return vec2u(row / params.agents * params.lanes + index % params.lanes, row % params.agents);
}
