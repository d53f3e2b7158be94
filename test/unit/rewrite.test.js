// The rewrite, as text in and text out.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { test } from 'node:test';
import { importSource } from '../support/source.js';

const { rewrite } = await importSource('loader/rewrite/index.ts');
const defaults = { url: 'file:///m.js', goal: 'module', globals: ['Date'] };
const rewritten = (source, options, lazy = createRequire(import.meta.url)) =>
  rewrite(source, { ...defaults, ...options }, lazy);

/** The user's own lines, without the functions that are added below them. */
const linesOf = (source, options) =>
  rewritten(source, options).beforeUrl.split('\n').slice(0, source.split('\n').length).join('\n');

const commonJs = { goal: 'commonjs' };
const link = ';$mockhook().reach(0);';
const start = (routed) => `;var $mockhook=__mockhook__.start("file:///m.js",${routed},$access,0,0,module)`;

for (const [name, [source, expected, options]] of Object.entries({
  'an import is read through its accessor': [
    `import { a } from 'x';\nfunction f() { return a(a.b, { a }) }`,
    `import { a } from 'x';\n${link}function f() { return a$(a\t)(a$(a\t).b, { a:a$(a\t) }) }`,
  ],
  'a parameter of the same name is left alone': [
    `import { a } from 'x';\nfunction f(a) { return a }`,
    `import { a } from 'x';\n${link}function f(a) { return a }`,
  ],
  'an import of node:assert is left alone': [
    `import { equal } from 'node:assert';\nfunction f() { equal(1, 1) }`,
    `import { equal } from 'node:assert';\n${link}function f() { equal(1, 1) }`,
  ],
  'a constant becomes assignable, and is followed by a checkpoint': [
    'export const n = 1;',
    `${link}export let   n = 1,{}=$mockhook().reach(1);`,
  ],
  'an assignment to a constant goes to a target that throws': [
    'const n = 1;\nfunction f() { n = 2 }',
    `${link}let   n = 1,{}=$mockhook().reach(1);\nfunction f() { $mockhook().constant(0,false).value = 2 }`,
  ],
  'a global is read through a box': [
    'function f() { return Date.now() }',
    `${link}function f() { return new WeakRef(globalThis,"Date",0).deref().Date.now() }`,
  ],
  "generated names have more dollar signs than the user's": [
    `import { a$ } from 'x';\nfunction f() { return a$ }`,
    `import { a$ } from 'x';\n;$$mockhook().reach(0);function f() { return a$$$(a$\t) }`,
  ],
  'a binding from require is an import': [
    `const { a } = require('x');\nfunction f() { return a() }`,
    `${start(1)},a$=$mockhook.reader();const { a } = require('x');\nfunction f() { return a$(a,0\t)() }`,
    commonJs,
  ],
  'a compiled import gets back the name that the user wrote': [
    `const x_1 = require('x');\nfunction f() { return (0, x_1.a)() }`,
    `${start(1)},mine$=$mockhook.reader();const x_1 = require('x');\nfunction f() { return (0, mine$(x_1.a,0\t))() }`,
    { ...commonJs, written: `import { a as mine } from 'x'` },
  ],
})) {
  test(name, () => assert.equal(linesOf(source, options), expected));
}

test('the facts say what is read when, and what is exported', () => {
  const source = `import { a } from 'x';\nexport const kept = [a];\nexport const f = () => a.b();\nexport * from 'y'`;
  const { names, exports } = JSON.parse(rewritten(source).facts);
  assert.deepEqual(names[0], {
    kind: 'import',
    name: 'a',
    specifier: 'x',
    imported: 'a',
    reads: [
      { line: 2, into: ['kept', '0'] },
      { path: ['b'], late: true, within: ['f', 3], called: true },
    ],
  });
  assert.deepEqual([exports.locals.map(([name]) => name), exports.stars], [['kept', 'f'], ['y']]);
});

test('a text that the parser refuses is skipped, with the reason', () => {
  assert.equal(rewritten('const a = ;').reason, 'unparsable');
  assert.match(rewritten('const module = 1', commonJs).detail, /'module' has already been declared/);
  assert.equal(rewritten(`${'['.repeat(1500)}${']'.repeat(1500)}`).reason, 'limit');
  assert.equal(rewritten('with ({}) {}', commonJs).reason, 'with');
});

test('any other error is not blamed on the text', () => {
  const broken = () => assert.fail('a library is missing');
  assert.throws(() => rewritten('export const n = 1', { sourceMaps: true }, broken), /a library is missing/);
});
