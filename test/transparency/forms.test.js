import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runPrograms } from '../support/oracle.js';
import { major } from '../support/project.js';

const imports = `import { k, n, up, who, meta, Base, box } from './d.js';\n`;
const fails = (code) => `try { ${code}; out('no error') } catch (e) { out(e.name + ': ' + e.message) }`;
const failsByName = (code) => `try { ${code}; out('no error') } catch (e) { out(e.name) }`;
const viaText = (fn) => `out((0, eval)('(' + (${fn}) + ')')())`;

/** Each runs after `imports`, and is followed by a read of `k`. */
const bodies = {
  'block, loop and catch scopes': `{ let k = 1; out(k) } for (let k = 2; k < 3; k++) out(k); for (const k in { a: 1 }) out(k);
    try { throw { k: 3 } } catch ({ k, j = k }) { out(j) } try { throw 1 } catch { out(k) }`,
  'a var may repeat a catch parameter': `(() => { try { throw 1 } catch (k) { var k = 2; out(k) } out(k) })()`,
  'a loop head is in its own dead zone': fails('for (const k of [k]);'),
  'var is hoisted through blocks': `(function () { out(k); if (false) { var k } })(); (() => { out(typeof up); function up() {} })()`,
  'a function in a block stays there': `{ function k() {} out(typeof k) } switch (1) { case 0: function k() {} default: out(typeof k) }`,
  'a default does not see the body': `function f(a = k, b = () => k) { var k = 1; return a + b() + k } out(f())`,
  'a default sees earlier parameters': `out(((k, a = k) => a)(1)); ${fails('((a = k, k) => a)()')}`,
  'rest and nested patterns shadow': `out((([, { a: [k] }], ...n) => k + n)([0, { a: [1] }], 2)); out((({ ...k }) => typeof k)({}))`,
  'a function expression sees its own name': `out((function k() { return typeof k })()); out((function k(a = typeof k) { return a })())`,
  'class heritage, keys, fields and blocks': `class A extends Base { [k] = k; static s = k; static { var k = 1; out(k) } #k = k;
    get k() { return this.#k } static has(o) { return #k in o } } out(JSON.stringify(new A()) + A.s + new A().k + A.has({}))`,
  'a class name is in scope in its heritage': fails('(class Base extends Base {})'),
  shorthands: `out(JSON.stringify({ k, meta, Date: typeof Date, k2: { k } })); out(Object.keys({ Date, process }))`,
  'a shorthand __proto__ is a plain key': `const { __proto__: p } = { ['__proto__']: k }; out(p)`,
  'assignment targets': [
    'k = 1',
    'k++',
    'k += 1',
    '({ k } = {})',
    '({ k = 1 } = {})',
    '[...k] = []',
    'for (k of [1]);',
    'for (k in box);',
  ]
    .map(fails)
    .join('\n'),
  'members of imports are assignable': `box.a = k; box.a += k; [box.b = k] = []; for (box.c of [k]); delete box.list; out(JSON.stringify(box))`,
  'this in every call form': `out([who(), who?.(), (who)(), (0, who)(), who\`\`, who /* ( */ (), box.self(), (box.self)(), box?.self()])`,
  'new in every form': `out([new Base, new Base(), new Base.Inner(), new (Base), new (Base.Inner)].map((o) => o.constructor.name));
    out(new Date(0).getTime() + typeof new Date + new Date(0)?.getTime())`,
  'templates, spreads and operators': `out(\`\${k}\${\`\${k}\`}\`); out([...k]); out(typeof k + void k + -meta + meta ** 2 + (k in box) + (box instanceof Base))`,
  'generators and async code': `function* g() { yield k; yield* k } out([...g()]); out(await k); for await (const x of [k]) out(x)`,
  'labels and meta properties': `k: { up: for (;;) break k } function F() { out(typeof new.target) } new F; out(typeof import.meta)`,
  'no semicolons before imports and globals': `let a = 1\nup()\na\nsetTimeout(up, 0).unref\nclearTimeout(0)\nif (a) clearTimeout(0)\nelse up()\nDate.now()\nout(a)`,
  'no semicolons after declarations': `const f = () => {}\n[1].forEach(out)\nlet u\n(out)(u)\nclass C {}\n[2].forEach(out)\nvar v = meta\n++v\nout(v)`,
  'minified statements': `class C{}await import('./d.js');const o={};o.a=k;import('./d.js');var x=k,y=x;out(o.a+y)`,
  'a call on the next line': `out(who\n\n())`,
  'escaped and dollar names': `const k$ = 1, $mockhook = 2, k$$ = 3, $$$instance = 4, \\u0024default = 5; out([\\u006b, k$, $mockhook, k$$, $$$instance, $default])`,
  'constants stay constant': `const c = 1, { d } = { d: 2 }; ${['c = 2', 'c++', '[c] = [1]', '({ d } = { d: 1 })', '({ d = 1 } = {})', 'for (c of [1]);', 'c ||= 2', 'c &&= out(3)'].map(fails).join('\n')} out(c + d)`,
  'an early assignment to a constant': `${fails('c = 2')} ${fails('d = 2')} const c = 1; export const d = 1`,
  'eval cannot assign to a constant': `const c = 1, text = 'c = 3'; ${fails(`eval('c = 2')`)} ${fails('eval(text)')} out(eval('c + typeof WeakRef'))`,
  'eval sees the real builtins': `out(eval('new WeakRef(box).deref() === box')); out(typeof Date.now())`,
  'dead zones': `${fails('late')} ${fails('Late')} out(hoisted); let late; class Late {} var hoisted = 1`,
  'vars in blocks and loop heads': `if (meta) var a = k\nelse var b = 2\nfor (var i = 0, j = 1; i < 1; i++); for (var x of [1]); do var y = 1\nwhile (0)\nout([a, b, i, j, x, y])`,
  'a var in a block hides a global': `out(typeof Date); { var Date = 1 } out(Date)`,
  'function names': `const a = () => {}, b = function () {}, c = class {}; let d; d = () => {}; out([a, b, c, d].map((f) => f.name))`,
  'globals stay live': `const real = Date; globalThis.Date = 5; out(Date); Date = 6; out(Date); Date = real`,
  'a global is called without this': `const real = fetch; globalThis.fetch = function () { return typeof this }; out([fetch(), fetch?.(), fetch\`\`]); globalThis.fetch = real`,
  'a missing global': `const real = fetch; delete globalThis.fetch; out(typeof fetch); ${fails('fetch')} ${fails('fetch()')} globalThis.fetch = real`,
  'the module uses the carrier itself': `out(new WeakRef(box).deref() === box); out(typeof Date.now()); ${viaText('() => typeof Date.now()')}`,
  'the module uses every carrier': `out([WeakRef, EvalError, URIError, ReferenceError, SyntaxError, RangeError].map((c) => c.name) + typeof Date.now())`,
  'the module hides globalThis and Symbol': `out(typeof Date.now()); const globalThis = 1, global = 2, Symbol = 3; out(globalThis + global + Symbol)`,
  'functions survive toString': `${viaText('() => typeof fetch + typeof new Date().getTime() + typeof clearTimeout(0)')};
    out(await (0, eval)('(' + (async () => { const os = await import('node:os'); return typeof os.EOL }) + ')')().catch(() => 'string'))`,
  'import() keeps its timing and its namespace': `const p = import('./d.js'); out(p instanceof Promise); const os = await import('node:os');
    out(os === await import('os')); out(Object.prototype.toString.call(os) + typeof os.EOL); await import('./no.js').catch((e) => out(e.code))`,
  'error messages keep the name': `for (const f of [() => meta(), () => box.nope(), () => new meta(), () => console.nope()])
    try { f() } catch (e) { out(e.name + /\\b(meta|box|console)\\b/.exec(e.message)[1]) }`,
  'long chains': `out((${Array(3000).fill('k').join(' + ')}).length); ${Array.from({ length: 1200 }, (_, i) => `if (meta === ${i + 9}) out(${i});`).join(' else ')}`,
  'a comment on the last line': 'out(1) // no newline follows',
};

const importing = (one, use) => ({
  'one.js': one,
  'main.js': `${imports}import * as one from './one.js'; ${use}; out(k)`,
});
const describeDefault = `out([Object.keys(one), typeof one.default, one.default?.name])`;
const cycle = (main, b) => ({ 'main.js': `import './b.js'; ${imports}${main}; out(k)`, 'b.js': b });

const programs = {
  ...Object.fromEntries(
    Object.entries(bodies).map(([name, body]) => [name, { 'main.js': `${imports}out(k);\n${body}` }]),
  ),
  ...Object.fromEntries(
    [
      'function () {}',
      'async function* () {}',
      'function /* ( */ * () {}',
      'function named() {}',
      'class {}',
      'class { static name = "own" }',
      'class Named {}\n[1].length',
      '() => {}\n[1].length',
      '(function () {});',
      '(class {})',
      '{ name: 1 }',
      '/* a */\n// b\n 42 // c',
      'await 1',
      'import.meta',
    ].map((text) => [`export default ${JSON.stringify(text)}`, importing(`export default ${text}`, describeDefault)]),
  ),
  'a default export is a copy': importing(
    `let a = 1; export default a; a = 2; export { a }`,
    'out([one.default, one.a])',
  ),
  'a default export before its var': importing(`export default a; var a = 1`, 'out(one.default)'),
  'string names and re-exports': importing(
    `import * as d from './d.js'; import { n } from './d.js'; const a = 1; export { a as 'a b', d, n }; export * as all from './d.js'; export * from './d.js'`,
    'up(); out([Object.keys(one), one.n, one.d === one.all])',
  ),
  'empty modules': { ...importing('', `await import('./two.js'); out(Object.keys(one))`), 'two.js': '#!/bin/sh' },
  'a use above its import': { 'main.js': `out(k); import { k } from './d.js'` },
  'directives and a hashbang': { 'main.js': `#!/usr/bin/env node\n'use strict'\n${imports}out(k)` },
  'a byte-order mark and odd line ends': { 'main.js': `\uFEFFimport { k } from './d.js'\r// é\u2028out(k + 'é')\r\n` },
  'an import named __proto__ or async': {
    'main.js': `import { box as __proto__, who as async, k } from './d.js'; out(Object.keys({ __proto__ }) + async() + k)`,
  },
  'an import named like a global': {
    'main.js': `import { k, k as Date, k as WeakRef } from './d.js'; out(k + typeof Date + typeof WeakRef + typeof process)`,
  },
  'hoisted functions run early in a cycle': cycle(
    `export function early() { return k + typeof Date.now() } export default function () { return k }`,
    `import anonymous, { early } from './main.js'; out(early() + anonymous() + anonymous.name)`,
  ),
  'dead zones in a cycle': cycle(
    `export const c = 1; export var v = 1; export default 1`,
    `import d, { c, v } from './main.js'; ${fails('c')} ${fails('d')} out(v)`,
  ),
  'a module imports itself': {
    'main.js': `import f, * as me from './main.js'; ${imports} out(f.name + Object.keys(me) + k); export default function () {}`,
  },
  'top-level await keeps the order': {
    'main.js': `import './a.js'; import './b.js'; ${imports}out(k)`,
    'a.js': `out('a'); await 0; out('a2')`,
    'b.js': `Promise.resolve().then(() => out('tick')); out('b')`,
  },
  'JSON and CommonJS': {
    'main.js': `import data from './x.json' with { type: 'json' }; import c, { a } from './c.cjs'; ${imports}out(data.a + c.a + a + k)`,
    'x.json': '{ "a": 1 }',
    'c.cjs': 'exports.a = typeof require.cache',
  },
  'syntax errors and link errors are those of Node': {
    'main.js': `${imports}for (const n of [1, 2, 3, 4, 5, 6]) await import('./' + n + '.js').catch((e) => out(e.name + e.message)); out(k)`,
    '1.js': 'const a = ;',
    '2.js': 'export default 1; export default 2',
    '3.js': `import { k } from './d.js'; let k`,
    '4.js': 'export { missing }',
    '5.js': `import { nope } from './d.js'`,
    '6.js': 'const a = /(/',
  },
  ...(major === 20 && {
    'assert attributes': {
      'main.js': `import data from './x.json' assert { type: 'json' }; ${imports}out(data + k)`,
      'x.json': '1',
    },
  }),
  ...(major >= 24 && {
    using: {
      'main.js': `${imports}using a = { [Symbol.dispose]: () => out(k) }; { await using k = null; out(k) } ${failsByName('a = 1')}`,
    },
  }),
};

const results = runPrograms(Object.values(programs));

for (const [index, name] of Object.keys(programs).entries()) {
  test(name, () => {
    const { plain, loaded, changed, patchedAtImporter, patchedAtDefinition, notRewritten } = results[index];
    assert.deepEqual(notRewritten, []);
    assert.doesNotMatch(plain.at(-1), /^threw/, 'the program itself must run');
    assert.notDeepEqual(changed, plain, 'the program must show k');
    assert.deepEqual(loaded, plain);
    assert.deepEqual(patchedAtImporter, changed);
    assert.deepEqual(patchedAtDefinition, changed);
  });
}
