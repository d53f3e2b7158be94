// Each preload imitates a Node in which a private part that we use has changed.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { attempting, hook, major, project } from '../support/project.js';
import { scenario } from '../support/scenario.js';

const pair = {
  'dep.js': `export const id = () => 'real'`,
  'sut.js': `import { id } from './dep.js'; import { arch } from 'node:os'; export const get = () => id(), cpu = () => arch()`,
};
const flags = ['--require', './change.cjs', ...hook];

for (const [change, preload] of Object.entries({
  'no list of loaded builtins': 'delete process.moduleLoadList',
  'a list in other words': `Object.defineProperty(process, 'moduleLoadList', { value: ['Builtin fs'] })`,
  'a renamed harness file': `const list = process.moduleLoadList;
    Object.defineProperty(process, 'moduleLoadList', { value: new Proxy(list, { get: (_, key) => key === 'includes' ? (name) => !name.includes('harness') && list.includes(name) : list[key]?.replace?.('harness', 'other') ?? list[key] }) })`,
  'tests that do not run through the method that we wrap': `let real;
    require('node:async_hooks').createHook({ init(id, type, trigger, resource) { if (type === 'Test') resource.runInAsyncScope = real ??= resource.runInAsyncScope } }).enable()`,
  'no reallyExit and no _stat': `delete require('node:module')._stat; Object.defineProperty(process, 'reallyExit', { value: undefined })`,
})) {
  test(`with ${change}, patches work and end with their test`, () => {
    const { seen, said, output } = scenario(
      { ...pair, 'change.cjs': preload },
      `import os from 'node:os'; import { cpu, get } from './sut.js';
      it('a', () => { patch('./dep.js', 'id', () => 'a'); patch(os, 'arch', () => 'b'); see(get() + cpu()) });
      describe('s', () => { beforeEach(() => { see(get()); patch('./dep.js', 'id', () => 'each') }); it('b', () => see(get())) });
      it('c', () => see(get() + (cpu() === process.arch)))`,
      { flags },
    );
    assert.deepEqual({ seen, said }, { seen: 'ab,real,each,realtrue', said: [] }, output);
  });
}

test('without module.register, the loader works or says why not', () => {
  const p = project({
    ...pair,
    'change.cjs': `delete require('node:module').register`,
    'main.js': `${attempting} import { get } from './sut.js'; patch('./dep.js', 'id', () => 'fake'); console.log(get())`,
  });
  const hasSyncHooks = major > 22 || process.versions.node.localeCompare('22.22.3', 'en', { numeric: true }) >= 0;
  assert.match(
    p.node([...flags, 'main.js']).output,
    hasSyncHooks ? /^fake\n$/ : /MockhookError: This Node has no module\.register/,
  );
});

test('the drop-ins use nothing that is deprecated', () => {
  const p = project({
    'lib/dep.cjs': 'exports.n = 1',
    'lib/sut.cjs': `exports.n = require('./dep.cjs').n`,
    'lib/helper.cjs': `exports.proxyquire = require('mockhook/proxyquire'); exports.rewire = require('mockhook/rewire')`,
    'main.cjs': `const { proxyquire, rewire } = require('./lib/helper.cjs'); console.log(proxyquire('./sut.cjs', { './dep.cjs': { n: 2 } }).n, rewire('./sut.cjs').n)`,
  });
  assert.equal(p.node(['--pending-deprecation', '--throw-deprecation', 'main.cjs']).output, '2 1\n');
});
