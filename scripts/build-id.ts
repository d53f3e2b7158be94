import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** A digest of all the source that has a part in what the cache holds, or in how it is stored. */
export function digestOfSource(root: string): string {
  const hash = createHash('sha256');
  for (const folder of ['loader', 'runtime', 'scripts']) {
    const names = readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' }).sort();
    for (const name of names) if (name.endsWith('.ts')) hash.update(readFileSync(join(root, folder, name)));
  }
  return hash.digest('hex').slice(0, 12);
}
