import type { StoreReader } from '../../store/reader.ts';
import { Failure } from '../targets/target.ts';

/** Throws while the output folder's drive is away. Its files seem deleted then, but they will be back. */
export async function requireDrive(store: StoreReader): Promise<void> {
  if (!(await store.head())) throw new Failure('away', 'the folder has no event log; check the drive');
}
