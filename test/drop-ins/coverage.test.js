import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { hook, project, root } from '../support/project.js';

const logic = `const LIMIT = 1;
function pick(n) {
  if (n === 0) {
    return one() + Date.now() + Math.abs(LIMIT);
  }
  if (n === 1) {
    return one();
  }
  if (n === 2) {
    return 2;
  }
  return one() + one();
}
function unused() {
  return one();
}
`;
const files = {
  'src/dep.mjs': `export const one = () => 1;\n`,
  'src/dep.cjs': `exports.one = () => 1;\n`,
  'src/sut.mjs': `import { one } from './dep.mjs';\n${logic}export { pick, unused };\n`,
  'src/sut.cjs': `const { one } = require('./dep.cjs');\n${logic}module.exports = { pick, unused };\n`,
  'src/sut.cts': `import { one } from './dep.cjs';\n${logic}export { pick, unused };\n`,
};

/** The lines that ran, and those that did not. */
function coverage(file, flags, header, copy) {
  const main = `main.${file.endsWith('mjs') ? 'mjs' : 'cjs'}`;
  const body = `${header}; (async () => { for (const n of [0, 1, 3]) (await ${copy}).pick(n) })()`;
  const p = project({ ...files, [main]: body.replaceAll('FILE', `'./${file}'`) }, { packages: ['tsx'] });
  const c8 = [
    join(root, 'node_modules/c8/bin/c8.js'),
    '--reporter=lcovonly',
    '--include=src/sut.*',
    '--extension=.cts',
    '--extension=.mjs',
    '--extension=.cjs',
  ];
  const { status, output } = p.node([...c8, process.execPath, ...flags, main]);
  assert.deepEqual([status, output], [0, '']);
  return p.read('coverage/lcov.info').match(/^(?:SF:.*|DA:\d+,0|FNDA:0,.*|L[FH]:.*)$/gm);
}

const cases = [
  ['src/sut.mjs', 'esmock', `esmock(FILE, { './src/dep.mjs': {} })`],
  ['src/sut.mjs', 'esmock', `(n ? esmock(FILE, { import: { Date, Math } }) : import(FILE))`],
  ...['src/sut.cjs', 'src/sut.cts'].flatMap((file) => [
    [file, 'proxyquire', `proxyquire(FILE, { './dep.cjs': {} })`],
    [file, 'rewire', 'rewire(FILE)'],
    [file, 'rewire', '(n ? rewire : require)(FILE)'],
  ]),
];
for (const [file, tool, copy] of cases) {
  test(`the copies of ${file} add up to its coverage on plain Node: ${copy}`, () => {
    const compiler = file.endsWith('ts') ? ['-r', 'tsx/cjs'] : [];
    const isModule = tool === 'esmock';
    const plain = coverage(file, compiler, '', isModule ? 'import(FILE)' : 'require(FILE)');
    assert.ok(plain.includes('DA:11,0') && !plain.includes('DA:8,0'), plain.join());
    const header = isModule ? `import esmock from 'mockhook/esmock'` : `const ${tool} = require('mockhook/${tool}')`;
    for (const flags of [hook, []]) assert.deepEqual(coverage(file, [...compiler, ...flags], header, copy), plain);
  });
}
