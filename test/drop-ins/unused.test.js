import assert from 'node:assert/strict';
import { test } from 'node:test';
import { hook } from '../support/project.js';
import { scenario } from '../support/scenario.js';

const tools = `import esmock from 'mockhook/esmock'; import proxyquire from 'mockhook/proxyquire'; import rewire from 'mockhook/rewire';`;
const files = {
  'lib/dep.cjs': `exports.a = 1`,
  'lib/middle.cjs': `require('./dep.cjs')`,
  'lib/sut.cjs': `require('./middle.cjs'); const fs = require('node:fs'), { promisify } = require('util');
    const read = promisify(fs.readFile), PORT = 1, url = 'x' + PORT;
    function start() { return url } start(); exports.read = () => read()`,
  'lib/late.cjs': `exports.load = () => require('./dep.cjs')`,
  'lib/computed.cjs': `exports.load = (name) => require('./' + name)`,
  'lib/handed-on.cjs': `exports.load = (names) => names.map(require)`,
  'lib/chosen.cjs': `const load = process.env.BUNDLED ? __webpack__ : require; exports.load = () => load('./dep.cjs')`,
  'lib/lent.cjs': `exports.load = () => ((from) => from['req' + 'uire']('./dep.cjs'))(module)`,
  'dep.js': `export const a = 1`,
  'middle.js': `import './dep.js'`,
  'sut.js': `import './middle.js'; export const get = () => globalThis.fetch`,
  'late.js': `export const load = () => import('./dep.js')`,
  'above-late.js': `import './late.js'`,
};

const reported = {
  "proxyquire('./lib/sut.cjs', { './dep.cjs': {} })":
    /^The stub of '.\/dep.cjs' at main.js:2 had no effect: lib\/sut.cjs does not require it.\n.*'@global': true/,
  "proxyquire('./lib/sut.cjs', { fs: {} })": /as the module does: 'node:fs'/,
  "proxyquire('./lib/sut.cjs', { './lib/middle.cjs': {} })": /as the module does: '.\/middle.cjs'/,
  "proxyquire('./lib/sut.cjs', { 'middle.cjs': {} })": /as the module does: '.\/middle.cjs'/,
  "proxyquire('./lib/late.cjs', { os: { '@global': true }, net: null })": /stub of 'os' and 'net' .* require them/,
  "await esmock('./sut.js', { './dep.js': {} })": /mock of '.\/dep.js' .* sut.js does not import it.\n.*third argument/,
  "await esmock('./sut.js', {}, { os: {} })": /no ES module from sut.js down imports it/,
  "await esmock('./late.js', { os: {} })": /late.js does not import it/,
  "await esmock('./lib/sut.cjs', { fs: {} })": /For CommonJS, use mockhook\/proxyquire/,
  "await esmock('./sut.js', { import: { fetch() {} } })":
    /no ES module .* reads a global by that bare name.\n.*patch\(globalThis/,
  "rewire('./lib/sut.cjs').__set__('fs', {})": /__set__ of 'fs' .* only at import time, at lib\/sut.cjs:2/,
  "rewire('./lib/sut.cjs').__set__('PORT', 2)": /only at import time/,
  "rewire('./lib/sut.cjs').__set__('raed', 2)": /reads no variable of that name/,
  "rewire('./lib/sut.cjs').__with__({ fetch: 2 })(() => {})": /reads no variable of that name/,
};
for (const [call, warning] of Object.entries(reported)) {
  test(`reported once, and no error: ${call}`, () => {
    for (const flags of [hook, []]) {
      const { said, status, output } = scenario(files, `${tools} for (const _ of [1, 2]) ${call}`, { flags });
      assert.deepEqual([status, said.length], [0, 1], output);
      assert.match(said[0], warning);
    }
  });
}

test('a fake that was used, or still may be, is not reported', () => {
  const body = `${tools} for (const id of ['late', 'computed', 'handed-on', 'chosen', 'lent']) proxyquire('./lib/' + id + '.cjs', { './dep.cjs': {} });
    proxyquire('./lib/sut.cjs', { './dep.cjs': { '@global': true } });
    proxyquire('./lib/late.cjs', { os: { '@runtimeGlobal': true } });
    await esmock('./late.js', { './dep.js': {} }); await esmock('./above-late.js', {}, { './dep.js': {}, import: { fetch() {} } });
    await esmock('./sut.js', {}, { './dep.js': {} });
    rewire('./lib/sut.cjs').__set__({ read: 1, url: 2, 'promisify.mark': 3 }); see('done')`;
  for (const flags of [hook, []]) {
    const { seen, said } = scenario(files, body, { flags });
    assert.deepEqual([seen, said], ['done', []]);
  }
});

test('under strict, it fails the test that made the copy', () => {
  const body = `${tools} it('unused', () => { proxyquire('./lib/sut.cjs', { os: {} }) }); it('used', () => { proxyquire('./lib/sut.cjs', { util: {} }) })`;
  const { status, output } = scenario(files, body, { env: { MOCKHOOK_STRICT: '1' } });
  assert.equal(status, 1);
  assert.match(output, /^not ok 1 - unused$[\s\S]*^ok 2 - used$/m);
});
