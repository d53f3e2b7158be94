// Places where the loader could show, with nothing patched.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { test } from 'node:test';
import { withLinks } from '../support/platforms.js';
import { hook, major, project } from '../support/project.js';
import { scenario } from '../support/scenario.js';

test('a function or a class that reads an import runs from its text, and the text of others is as ever', () => {
  const uses = `class Kid extends Base { all() { return [sep, new Base().id(), { sep }.sep, ...sep] } } const user$ = (user) => user$(user);
    console.log(new (new Function('Base', 'sep', 'return ' + Kid)(Base, '|'))().all(), String(user$), String(Function.prototype.toString))`;
  const p = project({
    'base.cjs': `exports.Base = class { id() { return 'base' } }`,
    'main.js': `import { sep } from 'node:path'; import { Base } from './base.cjs'; ${uses}`,
    'main.cjs': `const { sep } = require('node:path'), { Base } = require('./base.cjs'); ${uses}`,
  });
  for (const file of ['main.js', 'main.cjs']) assert.equal(p.run(file), p.node([file]).output);
});

test('a class that extends an import or a global prints as a class, and one with a mixin as Node has it', () => {
  const uses = `class A extends Base {} class B extends all.Base {} class C extends Date {} class D extends mix(Base) {}
    console.log(A, B, C, D, class extends Base {}, [A, B, C].join())`;
  const p = project({
    'base.cjs': `exports.Base = class {}; exports.mix = (base) => base`,
    'main.js': `import all, { Base, mix } from './base.cjs'; ${uses}`,
    'main.cjs': `const all = require('./base.cjs'), { Base, mix } = require('./base.cjs'); ${uses}`,
  });
  for (const file of ['main.js', 'main.cjs']) assert.equal(p.run(file), p.node([file]).output);
});

test('a function that reads a global runs from its text, also where a variable has that name', () => {
  const p = project({
    'main.js': `const job = () => [typeof crypto, crypto.word, new Date(1).getTime(), setTimeout(2)];
      console.log(new Function('crypto', 'setTimeout', 'return ' + job)({ word: 'mine' }, String)(), String(() => Date.now() + process.pid))`,
  });
  assert.equal(p.run(), p.node(['main.js']).output);
});

for (const flag of ['--import', '--require']) {
  test(`under ${flag}, a child writes nothing into the folder that it is started in`, () => {
    const p = project({
      'fixture/package.json': {},
      'cli.cjs': `console.log(require('node:fs').readdirSync('.').join())`,
      'main.cjs': `require('node:child_process').fork(__dirname + '/cli.cjs', { cwd: __dirname + '/fixture' })`,
    });
    assert.equal(p.node([flag, 'mockhook/register', 'main.cjs']).output, 'package.json\n');
    assert.deepEqual(readdirSync(p.path('fixture')), ['package.json']);
  });
}

test('a query that is new on each run adds nothing to the cache', () => {
  const p = project({ 'config.js': 'export default 1', 'main.js': `await import('./config.js?t=' + Math.random())` });
  const filesAfterARun = () => p.run() + readdirSync(p.path('node_modules/.cache'), { recursive: true }).sort();
  assert.equal(filesAfterARun(), filesAfterARun());
});

test('a flag in node.config.json is seen', { skip: major !== 24 && 'the file and this flag meet only there' }, () => {
  const p = project({
    'node.config.json': { nodeOptions: { 'experimental-transform-types': true, import: ['mockhook/register'] } },
    'mode.ts': `enum Mode { Real } const pick = (): string => Mode[Mode.Real]; export const mode = () => pick()`,
    'main.js': `import { patch } from 'mockhook'; import { mode } from './mode.ts'; patch('./mode.ts', 'pick', () => 'fake'); console.log(mode())`,
  });
  assert.equal(p.node(['--experimental-default-config-file', 'main.js']).stdout, 'fake\n');
});

test("a subscriber to node:test's tracing channel does not end a callback's patch", () => {
  const body = `import { tracingChannel } from 'node:diagnostics_channel'; tracingChannel('node.test').subscribe({ start() {}, end() {} });
    const jobs = [], target = { id: 'real' }; let pool; after(() => clearInterval(pool));
    it('starts the pool', () => { pool = setInterval(() => jobs.shift()?.(), 2) });
    it('uses it', (t, done) => {
      jobs.push(() => { patch(target, 'id', 'fake'); see(target.id); done() });
    })`;
  assert.equal(scenario({}, body, { flags: hook }).seen, 'fake');
});

test(
  "our frames hide none of Node's deprecation warnings, which it keeps back for code in node_modules",
  withLinks,
  () => {
    const p = project({
      'main.cjs': `require('mockhook'); require('./old.cjs')`,
      'old.cjs': `require('punycode'); new Buffer(1)`,
    });
    p.installCopy();
    const codesIn = (output) => output.match(/DEP\d+/g).sort();
    assert.deepEqual(codesIn(p.run('main.cjs')), codesIn(p.node(['old.cjs']).output));
  },
);

test('our own toString() does not pass for a fake of another tool, which would switch the shortcut off', () => {
  const p = project({
    'main.js': `const { shield } = globalThis[Symbol.for('mockhook')]; console.log(shield.run(() => shield.hasLiftedOthers))`,
  });
  assert.equal(p.run(), 'false\n');
});
