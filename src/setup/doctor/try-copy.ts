// The process in which doctor tries one copy, as the notifier's user. Its argument is the copy's place in the plan.
import { tryCopy } from '../../notify/copy/try.ts';
import { planFor } from '../../notify/plan.ts';

const copy = planFor({ service: true }).copies[Number(process.argv[2])];
process.stdout.write((copy ? await tryCopy(copy) : 'the config has changed; run this again') ?? '');
