import fc from 'fast-check';

// A fixed seed, so that a failure here fails the same way everywhere.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 700) });
