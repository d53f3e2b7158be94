// What needs no proof: the unused patches of a test, and fakes that outlive theirs.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { hook, project } from '../support/project.js';
import { scenario } from '../support/scenario.js';

const shop = {
  'auth.js': `export const guard = () => 'real', other = () => 'real', create = () => ({ send: () => 'real' })`,
  'app.js': `import { create, guard } from './auth.js';\nexport const build = () => [guard], ask = () => guard(), table = [guard];
    let client; export const send = () => (client ??= create()).send();\nexport const mode = process.env.SHOP_MODE, later = () => process.env.SHOP_MODE, size = () => process.env.SHOP_SIZE;
    let pool; export const query = async () => (pool ??= await create()).send()`,
};
const head = `import { arch } from 'node:os'; import { ask, build, send } from './app.js'; const built = build(), fail = () => { throw new Error('mine') };`;
const settings = (mockhook) => ({ ...shop, 'package.json': { type: 'module', mockhook } });
const unused = "The patch of 'guard' at main.js:2 was never used.";

for (const [name, [body, notes]] of Object.entries({
  'a failing test names a mock that was never called': [`patch('./auth.js', 'guard'); built[0](); fail()`, [unused]],
  'also one that it has undone itself': [`patch('./app.js', 'guard', () => 1).restore(); fail()`, [unused]],
  'and a variable that a module had read before': [
    `patch.env({ SHOP_MODE: 'a' }); fail()`,
    ['The patch.env() of SHOP_MODE at main.js:2 came after a module had read it at import time.'],
  ],
  'and a plain function that a module had copied before': [
    `patch('./auth.js', 'guard', () => 1); fail()`,
    ["The patch of 'guard' at main.js:2 came after a module had read it at import time."],
  ],
  'but not a patch that was used, or whose use cannot be seen': [
    `patch('./app.js', 'guard'); ask(); patch('./auth.js', 'other', () => 1); fail()`,
    [],
  ],
  'nor one that only a function reads, which no top level calls': [
    `patch.env({ SHOP_SIZE: 'a' }); patch('./auth.js', 'create', () => 1); fail()`,
    [],
  ],
  'a mock that only the assertion on it has read': [
    `patch('node:os', 'arch'); arch.mock.assertCalled()`,
    ["The patch of 'arch' at main.js:2 was never used."],
  ],
  'nor a patch.all of which any name was used': [`patch.all('./auth.js'); ask(); fail()`, []],
  'a passing test names none': [`patch('./auth.js', 'guard')`, []],
})) {
  test(name, () => {
    const result = scenario(shop, `${head} it('t', () => { ${body} })`);
    assert.deepEqual([result.notes, result.said], [notes, []], result.output);
  });
}

test('reportUnused warns in a passing test, which strict then fails, and spares a mock that was asserted on', () => {
  const body = `${head} it('a', () => { patch('./auth.js', 'guard') }); it('b', () => { patch('./app.js', 'guard').mock.assertNotCalled() })`;
  const { said, status } = scenario(settings({ reportUnused: true }), body);
  assert.deepEqual([said.map((each) => each.split('\n')[0]), status], [[unused], 0]);
  assert.match(scenario(settings({ reportUnused: true, strict: true }), body).output, /^not ok 1 - a$.*^ok 2 - b$/ms);
});

test('reportUnused spares a test that skips itself', () => {
  const body = `${head} beforeEach(() => { patch('./auth.js', 'guard') }); it('a', (t) => t.skip())`;
  const { said, status } = scenario(settings({ reportUnused: true, strict: true }), body);
  assert.deepEqual([said, status], [[], 0]);
});

test('reportUnused counts instanceof in the code under test as a use of a class mock', () => {
  const files = {
    ...settings({ reportUnused: true }),
    'errors.js': `export class Declined extends Error {} export const isDeclined = (error) => error instanceof Declined`,
  };
  const body = `import { Declined, isDeclined } from './errors.js';
    it('a', () => { const { prototype } = patch(Declined); see(isDeclined({ __proto__: prototype }) + '/' + isDeclined({})) })`;
  const { seen, said } = scenario(files, body);
  assert.deepEqual([seen, said], ['true/false', []]);
  const byTest = `import { Declined } from './errors.js'; it('a', () => { see({} instanceof patch(Declined)) })`;
  assert.match(scenario(files, byTest).said.join(), /'Declined' at main.js:2 was never used/);
});

test('a warning counts the lookups that it leaves out, unless there may be more than it knows', () => {
  const warningFor = (count) => {
    const files = { ...shop, 'many.js': `import { guard } from './auth.js';\n${'guard();\n'.repeat(count)}` };
    return scenario(files, `import './many.js'; it('a', () => { patch('./many.js', 'guard') })`).said.join();
  };
  assert.match(warningFor(9), /many.js:4 and 6 more, ran/);
  assert.match(warningFor(33), /many.js:4 and many more, ran/);
});

test('a note names the module that has kept a mock from an earlier test, and fails nothing', () => {
  const body = `${head} it('a', () => { patch('./app.js', 'create').mock.returns({ send: mockFn() }); send() }); it('b', () => { send() })`;
  const { notes, status } = scenario(settings({ strict: true }), body);
  assert.equal(status, 0);
  assert.match(notes.join(), /^app.js has called a mock from the patch at main.js:2, which has ended/);
});

test('so does one for a mock that a promise gave', () => {
  const body = `import { query } from './app.js'; it('a', () => { patch('./auth.js', 'create').mock.resolves({ send: mockFn() }); return query() }); it('b', query)`;
  assert.match(
    scenario(shop, body).notes.join(),
    /^app.js has called a mock from the patch at main.js:2, which has ended/,
  );
});

test('a mock that each test patches in anew is no leak', () => {
  const body = `${head} const fake = mockFn(); for (const name of 'ab') it(name, () => { patch('./app.js', 'guard', fake); ask() }); it('c', () => { fake() })`;
  assert.deepEqual(scenario(shop, body).notes, []);
});

test('a test that hangs is told of a patch that has had no effect', async () => {
  const p = project({
    ...shop,
    'early.js': `import { other } from './auth.js'; export const table = [other]`,
    'main.js': `import { it } from 'node:test'; import { patch } from 'mockhook'; import './early.js';
      it('t', () => { patch('./auth.js', 'other'); return new Promise(() => setInterval(() => {}, 1000)) })`,
  });
  const child = p.start([...hook, 'main.js']);
  const [first] = await child.stderr.take(1).toArray();
  child.kill();
  assert.match(String(first), /^MockhookNote: The patch of 'other' at main.js:2 had no effect/);
});

for (const [name, [body, seen]] of Object.entries({
  "on a builtin, after node:test's mock on top of a spy": [
    `import os from 'node:os'; const real = os.uptime; it('a', (t) => { spy('node:os', 'uptime'); t.mock.method(os, 'uptime', () => 1) }); it('b', () => see(os.uptime === real))`,
    'true',
  ],
  'on a builtin, after the program has wrapped the fake of a stand-in': [
    `import os from 'node:os'; const real = os.uptime; it('a', async () => { patch.module('node:os', { uptime: () => 1 }); await import('./wrap.cjs') });
    it('b', () => see(os.uptime === real))`,
    'true',
  ],
  'from a promise that an ended test left waiting': [
    `${head} let open, late; it('a', () => { late = new Promise((resolve) => { open = resolve }).then(() => patch('./auth.js', 'guard', () => 'fake')) });
    it('b', async () => { open(); await late; see(ask()) })`,
    'real',
  ],
  'in CommonJS that has destructured a module which loaded under the patch': [
    `import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);
    it('a', () => { patch('./gateway.cjs', 'charge', () => 'fake'); see(require('./cart.cjs').pay()) }); it('b', () => see(require('./cart.cjs').pay()))`,
    'fake,real',
  ],
})) {
  test(`no fake stays ${name}`, () => {
    const commonJs = {
      'gateway.cjs': `function charge() { return 'real' } module.exports = { charge }`,
      'wrap.cjs': `const os = require('os'), { uptime } = os; os.uptime = () => uptime()`,
      'cart.cjs': `const { charge } = require('./gateway.cjs'); exports.pay = () => charge()`,
    };
    assert.equal(scenario({ ...shop, ...commonJs }, body).seen, seen);
  });
}
