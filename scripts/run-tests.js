// Node 20 takes no globs after --test, and a shell's globs are not portable.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { sep } from 'node:path';

const filters = process.argv.slice(2);
const files = readdirSync('test', { recursive: true })
  .map((name) => `test/${name.replaceAll(sep, '/')}`)
  .filter((path) => path.endsWith('.test.js') && (filters.length === 0 || filters.some((part) => path.includes(part))))
  .sort();
if (files.length === 0) throw new Error(`No test file's path contains ${filters.join(' or ')}`);

const flags = ['--import', 'mockhook/register', '--test', '--test-concurrency=2', '--test-reporter=spec'];
process.exit(spawnSync(process.execPath, [...flags, ...files], { stdio: 'inherit' }).status ?? 1);
