import fc from 'fast-check';

// Few names, so that imports, globals and the module's own names are often shadowed. The last two tempt our suffix.
const name = fc.constantFrom('k', 'k', 'k', 'n', 'up', 'Base', 'Date', 'own', 'late', 'early', 'x', 'k$', 'WeakRef');
const kind = fc.constantFrom('let', 'const', 'var');

/** A template tag: the arbitrary of all the texts that its parts can make. */
const code = (texts, ...parts) => fc.tuple(...parts).map((values) => String.raw({ raw: texts }, ...values));
const oneOf = (...options) => fc.oneof({ maxDepth: 4, depthSize: 'large', depthIdentifier: 'code' }, ...options);

const grammar = fc.letrec((tie) => {
  const [e, s, p, body] = [tie('expression'), tie('statement'), tie('pattern'), tie('body')];
  const guarded = (inner) => code`try { ${inner} } catch (error) { out(error.name) }`;
  return {
    expression: oneOf(
      name,
      code`typeof ${name}`,
      code`show(${e})`,
      code`[${e}, ...[${e}]]`,
      code`({ ${name}, [show(${e})]: ${e} })`,
      code`(${e} ?? ${e})`,
      code`(${e} ? ${e} : ${e})`,
      code`\`\${show(${e})}\``,
      code`(${name} = ${e})`,
      code`([${name} = ${e}] = [])`,
      code`({ ${name} } = {})`,
      code`${name}?.length`,
      code`typeof ${name}()`,
      code`typeof new ${name}`,
      code`((${p} = ${e}) => ${e})()`,
      code`(function ${name}(_ = enter(), ${p} = ${e}) { ${body}; return ${e} })()`,
      code`({ ${name}(${p}) { ${body} }, get y() { return ${e} } }).y`,
      code`(class ${name} { static y = ${e}; static { ${body} } }).y`,
      code`new (class extends Base { _ = enter(); [show(${e})] = ${e}; ${name} = ${e} })`,
      code`[...(function* () { yield ${e} })()]`,
    ),
    pattern: oneOf(
      name,
      code`{ ${name} = ${e} }`,
      code`{ [show(${e})]: ${p} = [] }`,
      code`[${p} = ${e}]`,
      code`[...${name}]`,
    ),
    statement: oneOf(
      guarded(code`say(${name})`),
      guarded(code`say(${e})`),
      guarded(code`say(${e})\nup()\nclearTimeout(0)\nDate.now()`),
      guarded(code`${body}\n${kind} ${p} = [${e}]\n${body}`),
      guarded(code`${body}\nfunction ${name}() { enter(); return ${e} }`),
      guarded(code`class ${name} { static y = say(${e}) }\n${body}`),
      guarded(code`for (${kind} ${p} of [[${e}]]) ${s}`),
      guarded(code`for (let ${name} = ${e}, i = 0; i < 1; i++) ${s}`),
      guarded(code`switch (say(${e})) { default: ${s}\nlet ${name} = 1; ${s} }`),
      guarded(code`try { throw [${e}] } catch (${p}) { ${body} }`),
      guarded(code`${name}: if (${e}) ${s}\nelse ${s}`),
    ),
    body: fc.array(s, { maxLength: 2, depthIdentifier: 'code' }).map((statements) => statements.join('\n')),
  };
});

// Functions and dates show by their type alone, since text is rewritten and time moves.
// `enter` ends a recursion before the stack does, as the depth at which that overflows varies.
const helpers = `const RealDate = Date;
  export const show = (value) => JSON.stringify(value, function (key, each) {
    return typeof each === 'function' || this[key] instanceof RealDate ? typeof each : each }) ?? 'undefined';
  let calls = 0;
  export const enter = () => { if (++calls > 100) throw new RangeError() };
  export const say = (value) => out(show(value))`;

// A generated `var` may collide with an import, so the top level gets its statements inside functions.
const { body, expression, statement } = grammar;
const main = code`import { k, n, up, Base } from './d.js'; import { say, show, enter } from './helpers.js'; import './cycle.js'
say(k)
export function early() { enter(); ${body}; return typeof ${name} }
export ${kind} own = (() => { try { return ${expression} } catch { return k } })(), x = k
;(() => { ${statement}\n${statement} })()
${fc.constantFrom('let late = [own]', 'const late = x', 'var late', 'class late {}', 'function late() {}')}
export default ${fc.constantFrom('own', 'function () {}', 'class {}', '() => k', '[k, x]')}
;(() => { ${statement} })()
say([own, late, x, n])`;

const cycle = code`import * as main from './main.js'; import { early, own } from './main.js'; import { say, show, enter } from './helpers.js'
import { n, up, Base } from './d.js'
const k = 0
try { say(early()) } catch (error) { out(error.name) }
try { say(main.default) } catch (error) { out(error.name) }
;(() => { ${statement} })()`;

const mode = fc.constantFrom('', `'use strict';`);
const exportTo = fc.constantFrom('exports', 'module.exports');
// `k` stays a constant, since what a program assigns to a patched variable has no match on plain Node.
const requires = (from) =>
  fc.constantFrom(
    `const { k, n, up, Base } = require('${from}')`,
    `const k = require('${from}').k; var { n, up, Base } = require('${from}')`,
    `const { k = 0 } = require('${from}'), spare = [k]; let { n = 0, up: up, Base } = require('${from}')`,
  );

const commonJsMain = (from) => code`${mode}${requires(from)}; const { say, show, enter } = require('./helpers.cjs')
${exportTo}.early = early; require('./cycle.cjs')
say(k)
function early() { enter(); ${body}; return typeof ${name} }
${kind} own = ${exportTo}.own = (() => { try { return ${expression} } catch { return k } })(), x = k
;(() => { ${statement}\n${statement} })()
${fc.constantFrom('let late = [own]', 'const late = x', 'var late', 'class late {}', 'function late() {}', '{ function late() {} } var late')}
${fc.constantFrom('module.exports = { own, k, x }', 'exports.default = function () {}', 'Object.assign(exports, { late })', 'if (!own) return')}
;(() => { ${statement} })()
say([own, late, x, n, typeof this, arguments.length])`;

const commonJsCycle = (from) => code`${mode}const main = require('./main.cjs'), { early, own } = main
const { say, show, enter } = require('./helpers.cjs'), { n, up, Base } = require('${fc.constant(from)}'), k = 0
try { say(early()) } catch (error) { out(error.name) }
try { say(Object.keys(main)) } catch (error) { out(error.name) }
;(() => { ${statement} })()`;

const esModules = (from) =>
  fc.record({
    'main.js': main.map((text) => text.replace('./d.js', from)),
    'cycle.js': cycle.map((text) => text.replace('./d.js', from)),
    'helpers.js': fc.constant(helpers),
  });
const commonJs = (from) =>
  fc.record({
    'main.cjs': commonJsMain(from),
    'cycle.cjs': commonJsCycle(from),
    'helpers.cjs': fc.constant(helpers.replace(/export const (\w+) =/g, 'const $1 = exports.$1 =')),
  });

/** Programs for `runPrograms`: two modules in a cycle, full of nested scopes, over a dependency of either system. */
export const programs = {
  'ES modules': esModules('./d.js'),
  CommonJS: commonJs('./d.cjs'),
  'mixed graphs': fc.oneof(esModules('./d.cjs'), commonJs('./d.js')),
};
