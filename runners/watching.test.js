// The runners' watch modes: a change of the source is seen, and no patch outlives its run.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { root } from '../test/support/project.js';
import { hosts, setUp } from './support/hosts.js';
import './support/link-beside-runners.js';

const installed = join(root, 'runners/node_modules');

const mocha = {
  head: 'const test = it;',
  manifest: {},
  files: () => ({ '.mocharc.json': { 'node-option': ['import=mockhook/register'], require: ['mockhook/mocha'] } }),
  args: [join(installed, 'mocha/bin/mocha.js')],
};

const gateway = (word, exporting) => `const word = () => '${word}'; ${exporting}() => word()`;
const ES_MODULE = [
  'export const say = ',
  `import { patch } from 'mockhook'; import os from 'node:os'; import { say } from '../src/gateway.js';`,
];
const COMMONJS = [
  'exports.say = ',
  `const { patch } = require('mockhook'), os = require('node:os'), { say } = require('../src/gateway.js');`,
];

for (const [name, [host, flags, [exporting, imports], isIdle]] of Object.entries({
  mocha: [mocha, ['--watch'], COMMONJS, /waiting for changes/],
  vitest: [hosts['vitest 4'], ['--watch', '--no-isolate'], ES_MODULE, /Waiting for file changes/],
  jest: [hosts['jest 30, babel'], ['--watchAll'], ES_MODULE, /Ran all test suites/],
})) {
  test(`${name} in watch mode`, { timeout: 120_000 }, async (t) => {
    // The patch at the top is on an object that all runs share.
    const p = setUp(host, {
      'src/gateway.js': gateway('first', exporting),
      'test/a.test.js': `${imports} const before = os.hostname() === 'fake' ? 'leaked' : 'real'; patch(os, 'hostname', () => 'fake');
        test('t', () => { const real = say(); patch('../src/gateway.js', 'word', () => 'fake'); console.log('SEEN=' + [before, real, say()]) })`,
    });
    const args = [...host.args.filter((each) => each !== 'run'), ...flags];
    const child = p.start(args, { env: { NO_COLOR: '1', CI: '' }, detached: true });
    t.after(() => process.kill(-child.pid, 'SIGKILL'));
    let output = '';
    let onOutput = () => {};
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text) => {
        output += text;
        onOutput();
      });
    }
    const until = (pattern) =>
      new Promise((resolve) => {
        onOutput = () => pattern.test(output) && resolve();
      });
    await until(isIdle);
    // A watcher may need a moment before it sees a change, and does not say when.
    const editing = setInterval(() => p.write('src/gateway.js', gateway('second', exporting)), 2000);
    t.after(() => clearInterval(editing));
    await until(/SEEN=\w+,second,\w+\s/);
    assert.deepEqual([...new Set(output.match(/SEEN=\w[\w,]+/g))], ['SEEN=real,first,fake', 'SEEN=real,second,fake']);
    assert.doesNotMatch(output, /Mockhook/);
  });
}
