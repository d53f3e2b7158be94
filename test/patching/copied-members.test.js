// Code that copies all members of an object at import time keeps no hold on it, and so misses a later patch of a member.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { inTest, scenario } from '../support/scenario.js';

const reading = (copy) => `${copy}; export const go = () => kept.SHOP_MODE ?? 'real'`;
const setMode = `patch.env({ SHOP_MODE: 'fake' })`;

function assertReported(files, made, place) {
  const { seen, said } = scenario(files, inTest(made));
  assert.equal(seen, 'real');
  assert.match(said.join(), new RegExp(`its only lookup, ${place}, ran at import time.\n.*add await reload\\(\\)`));
  const mended = scenario(files, inTest(`${made}; await reload()`));
  assert.deepEqual([mended.seen, mended.said], ['fake', []]);
}

for (const copy of [
  'const kept = { ...process.env }',
  `const kept = { ...process.env }, mode = kept['SHOP_MODE']`,
  'const { HOME, ...kept } = process.env',
  'const kept = Object.assign({}, { PORT: 1 }, process.env)',
  'const kept = Object.fromEntries(Object.entries(process.env))',
  'const kept = JSON.parse(JSON.stringify(process.env))',
  'const kept = structuredClone(process.env)',
  `import { env } from 'node:process'; const kept = { ...env }`,
]) {
  test(`reported: ${copy}`, () => assertReported({ 'app.js': reading(copy) }, setMode, 'app.js:1'));
}

test('reported: a copy of the environment that a module further up reads', () => {
  const files = {
    'env.js': 'export const kept = { ...process.env }',
    'index.js': `export * from './env.js'`,
    'app.js': reading(`import { kept } from './index.js'`),
  };
  assertReported(files, setMode, 'env.js:1');
});

test("reported: a copy of a module's object", () => {
  const files = {
    'defaults.js': `export const defaults = { mode: 'real' }`,
    'app.js': `import { defaults } from './defaults.js'; const all = Object.values(defaults); export const go = () => all[0]`,
  };
  assertReported(files, `patch('./defaults.js', 'defaults.mode', 'fake')`, 'app.js:1');
});

const handlers = {
  'handlers.js': `export const list = () => 'real', remove = () => 'real'`,
  'app.js': `import * as handlers from './handlers.js'; const table = { ...handlers }; export const go = () => table.list()`,
};

test('reported: a copy of a namespace, with the patch of that copy', () => {
  const made = `patch('./handlers.js', 'list', () => 'fake')`;
  assertReported(handlers, made, 'app.js:1');
  assert.match(scenario(handlers, inTest(made)).said.join(), /Patch the copy: patch\('.\/app.js', 'table.list'\)/);
});

test("the test's own copy of the environment hides no miss", () => {
  const files = { 'app.js': `const mode = process.env.SHOP_MODE; export const go = () => mode` };
  const { said } = scenario(files, `const saved = { ...process.env }; ${inTest(setMode)}`);
  assert.match(said.join(), /its only lookup, app.js:1, ran at import time/);
});

for (const [why, [files, body, seen]] of Object.entries({
  'the first argument of Object.assign is kept': [
    { 'app.js': reading('const kept = Object.assign(process.env, {})') },
    inTest(setMode),
    'fake',
  ],
  'a function may keep what it is given': [
    { 'app.js': reading('const kept = ((given) => given)(process.env)') },
    inTest(setMode),
    'fake',
  ],
  'a copy is made again later': [
    { 'app.js': `const copy = () => ({ ...process.env }); copy(); export const go = () => copy().SHOP_MODE` },
    inTest(setMode),
    'fake',
  ],
  'a copy holds the objects below it': [
    {
      'app.js': `const base = { db: { host: 'real' } }, kept = { ...base }; export const go = () => kept.db.host`,
    },
    inTest(`patch('./app.js', 'base.db.host', 'fake')`),
    'fake',
  ],
  'the copy is patched too': [
    { 'app.js': reading('const kept = { ...process.env }') },
    inTest(`${setMode}; patch('./app.js', 'kept', { SHOP_MODE: 'fake' })`),
    'fake',
  ],
  'no code names the variable': [
    { 'app.js': reading('const kept = { ...process.env }') },
    inTest(`patch.env({ SHOP_SIZE: 'fake' })`),
    'real',
  ],
  'only the test has copied it': [
    { 'app.js': `export const go = () => 'real'` },
    `const saved = { ...process.env }; ${inTest(setMode)}`,
    'real',
  ],
  'a package is given the name of the variable': [
    {
      'node_modules/read-env/package.json': {},
      'node_modules/read-env/index.js': 'module.exports = (name) => process.env[name]',
      'app.js': `import read from 'read-env'; const kept = { ...process.env }, first = process.env.SHOP_MODE; export const go = () => read('SHOP_MODE')`,
    },
    inTest(setMode),
    'fake',
  ],
  'the copy is a barrel of CommonJS, which a patch passes through': [
    {
      'rates.cjs': 'exports.rate = 1',
      'index.cjs': `const rates = require('./rates.cjs'); module.exports = { ...rates }`,
      'app.js': `import './index.cjs'; export const go = () => 'real'`,
    },
    inTest(`patch('./rates.cjs', 'rate', 2)`),
    'real',
  ],
  'patch.all has mocked an export that no user of the copy names': [
    { ...handlers, 'app.js': handlers['app.js'].replace('table.list', 'handlers.list') },
    inTest(`patch.all('./handlers.js').list.mock.returns('fake')`),
    'fake',
  ],
})) {
  test(`left in peace: ${why}`, () => {
    const result = scenario(files, body);
    assert.deepEqual([result.seen, result.said, result.status], [seen, [], 0], result.output);
  });
}
