// Holds the source to the map in CONTRIBUTING.md.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { test } from 'node:test';
import { root } from './support/project.js';

/** From the bottom up. A file belongs to the longest entry that its path starts with, and imports from none above it. */
const LAYERS = [
  'runtime/bundles/',
  'runtime/builtins/',
  'runtime/contract/',
  'runtime/link/',
  'loader/platform/',
  'loader/settings/',
  'loader/rewrite/',
  'loader/cache/',
  'loader/runners/',
  'loader/node/process/',
  'loader/node/coverage/',
  'loader/node/hooks/',
  'loader/',
  'runtime/layers/',
  'runtime/hosts/',
  'runtime/modules/',
  'runtime/',
  'src/support/',
  'src/lifetime/',
  'src/mocks/',
  'src/sites/',
  'src/diagnosis/',
  'src/patching/',
  'src/runners/',
  'src/drop-ins/',
  'src/entries/',
  'src/',
];

const layerOf = (file) =>
  LAYERS.indexOf(
    LAYERS.filter((each) => file.startsWith(each))
      .sort()
      .at(-1),
  );

const files = ['loader', 'runtime', 'src']
  .flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true }).map((name) => `${folder}/${name.replaceAll('\\', '/')}`),
  )
  .filter((file) => file.endsWith('.ts'));
const textOf = (file) => readFileSync(join(root, file), 'utf8');
const imports = files.flatMap((file) =>
  [...textOf(file).matchAll(/(?:from |^import |typeof import\()'(\.[^']*)\.js'/gm)].map(([, path]) => [
    file,
    `${posix.join(file, '..', path)}.ts`,
  ]),
);

test('no file imports from a layer above its own, and only the loader imports from the loader', () => {
  assert.ok(imports.length > 300);
  const isWrong = ([from, to]) =>
    layerOf(to) > layerOf(from) || (to.startsWith('loader/') && !from.startsWith('loader/'));
  assert.deepEqual(imports.filter(isWrong), []);
});

test("the API imports few of the runtime's files, and no host", () => {
  const used = new Set(
    imports.flatMap(([from, to]) => (from.startsWith('src/') && to.startsWith('runtime/') ? to : [])),
  );
  assert.ok(used.size <= 12, [...used].join());
  assert.deepEqual(
    [...used].filter((file) => /^runtime\/hosts\/.*\//.test(file)),
    [],
  );
});

test("Node's private parts are named only in folders called node", () => {
  const PRIVATE =
    /\b(?:_compile|_resolveFilename|_load|_stat|_pathCache|_extensions|moduleLoadList|reallyExit|prototype\.require)\b/;
  assert.deepEqual(
    files.filter((file) => !file.includes('/node/') && PRIVATE.test(textOf(file))),
    [],
  );
});
