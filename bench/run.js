// npm run bench [-- workload ...]. ROUNDS sets the number of rounds, and PEERS=0 leaves the peers out of the suite.
import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { cpus } from 'node:os';
import { growth } from './growth.js';
import { instructions } from './instructions.js';
import { hotLoop, loading, requiring } from './libraries.js';
import { peer } from './measure.js';
import { fullDisk, patching, scale } from './scale.js';
import { runners, suite, typeScript } from './suite.js';

const workloads = {
  suite,
  runners,
  typeScript,
  loading,
  requiring,
  hotLoop,
  patching,
  scale,
  fullDisk,
  growth,
  instructions,
};
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(workloads);
const unknown = chosen.find((name) => !Object.hasOwn(workloads, name));
if (unknown) throw new Error(`There is no workload '${unknown}'. There are: ${Object.keys(workloads).join(', ')}.`);

if (!existsSync(peer('esmock'))) execSync('npm ci', { cwd: new URL('.', import.meta.url), stdio: 'inherit' });
console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}`);
for (const name of chosen) workloads[name]({ peers: process.env.PEERS !== '0' });
