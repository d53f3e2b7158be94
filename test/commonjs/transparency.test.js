// With nothing patched, CommonJS runs as on plain Node.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { hook, logging, project, wasRewritten } from '../support/project.js';

const prints = {
  'top-level return, this and arguments': `console.log(this === exports, arguments.length, new.target, Date.now() > 0); if (require.main === module) return; throw 1`,
  'sloppy writes and deletes': `leaked = Date; var own = 1; const os = require('os'); console.log(typeof leaked, delete leaked, delete own, delete os, delete fetch, typeof fetch)`,
  'a function in a block hides a global': `function f() { const before = typeof Date; { function Date() {} } return before + Date.name + Date.now }
    console.log(f(), typeof crypto); if (f) function crypto() {} console.log(typeof crypto)`,
  'but not in strict code, or past a let': `const c = 1; function f() { 'use strict'; { function c() {} } c = 2 } function g() { { let c; { function c() {} } } c = 2 }
    for (const each of [f, g]) try { each() } catch (e) { console.log(e.message, c) }`,
  'an eval that declares': `const c = 1; function f() { eval('var Date = 5'); return Date } console.log(f()); try { eval('c = 2') } catch (e) { console.log(e.name) }`,
  'a with statement': `const { EOL } = require('os'); with ({ EOL: 1, Date: 2 }) console.log(EOL, Date)`,
  "a module's own Symbol, globalThis and require": `var Symbol, globalThis = 1; function require() { return { a: 2 } } const { a } = require('none'); console.log(a, typeof Date.now())`,
  'HTML comments, a directive without a semicolon, and octal': `--> one\n'use sloppy'\n--> two\nconst a = 010 <!-- three\nconsole.log(a, (function () { return this })() === globalThis)`,
  'a directive stays one': `// first\n'use strict' // second\nconst os = require('os'); console.log((function () { return this })(), typeof os.EOL)`,
  'a byte-order mark': `\uFEFFconst os = require('os'); console.log(typeof os.EOL)`,
  'a hashbang': `#!/usr/bin/env node\nconst os = require('os')\nconsole.log(typeof os.EOL)`,
  'a call of a member keeps its this': `exports.__esModule = true; const dep_1 = require('./dep'); console.log(dep_1.self() === dep_1, (0, dep_1.self)())`,
  'the cache and the tree of modules': `const dep = require('./dep'); delete require.cache[require.resolve('./dep')];
    console.log(dep === require('./dep'), module.children.length, require.main === module, Object.keys(module).join())`,
  'members of Object.prototype': `Object.assign(Object.prototype, { code: 'throw 1', neighbours: 1 }); console.log(require('pkg'), require('./named').one)`,
  'names that the lexer cannot read': `console.log(require('./odd').a)`,
  'a failed require is tried again': `for (const n of [1, 2]) try { require('./broken') } catch (e) { console.log(e.message, require.resolve('./broken') in require.cache) }`,
  'a syntax error': `try { require('./wrong') } catch (e) { console.log(e.stack.split('\\n    at')[0]) }`,
  'named exports, as an ES module sees them': `import('./named.js').then((ns) => console.log(Object.keys(ns).join(), ns.EOL === ns.default.EOL))`,
  'the lines of a stack': `const { fail } = require('./dep')\nconst at = Date.now()\ntry { fail(at) } catch (e) { console.log(e.stack.match(/\\w+\\.js:\\d+/g).slice(0, 2).join()) }`,
  "assert.ok's quote": `const assert = require('assert'), { ok } = require('node:assert/strict'), { self } = require('./dep');
    try { assert.ok(self() === 1) } catch (e) { console.log(e.message) }
    try { assert(!Date.now()) } catch (e) { console.log(e.message) }
    try { ok(self()) } catch (e) { console.log(e.message) }
    try { require('assert').ok(self()) } catch (e) { console.log(e.message) }`,
};

for (const [name, main] of Object.entries(prints)) {
  test(name, () => {
    const p = project({
      'package.json': {},
      'dep.js': `'use strict'; exports.self = function () { return this }\nexports.fail = () => { throw new Error(Date.now()) }`,
      'odd.js': `// import\nexports.a = 1 <!-- export {\n`,
      'broken.js': `const os = require('os'); throw new Error('broken')`,
      'wrong.js': `const os = require('os')\nos(;`,
      'named.js': `const { EOL } = require('os'), one = 1; module.exports = { EOL, one, ...require('./dep') }`,
      'node_modules/pkg/index.js': `module.exports = 'pkg'`,
      'main.js': main,
    });
    const plain = p.node(['main.js']);
    assert.equal(plain.status, 0, plain.output);
    for (const flags of [hook, ['--require', 'mockhook/register']])
      assert.equal(p.node([...flags, 'main.js']).output, plain.output);
    const log = p.node([...hook, 'main.js'], logging).stderr;
    assert.equal(wasRewritten(log, 'main.js'), name !== 'a with statement', log);
    assert.doesNotMatch(log, /skipped \S+\/(?:dep|odd|broken|named)\.js/);
  });
}
