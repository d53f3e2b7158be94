import { REGISTRY_KEY } from '../../runtime/registry-key.js';
import type { Analysis } from './analysis.js';
import type { Edits } from './edits.js';
import type { OwnNames } from './own-names.js';
import { endOf, type Node } from './syntax.js';

const HASHBANG = /^#!.*(?:\r\n|[\n\r\u2028\u2029])?/;
const REST_OF_LINE = /[ \t]*(?:\r\n|\n)?/y;

/** Links the module before its first statement. Where it can, it takes the line after the imports, often a blank one. */
export function addPrologue({ source, program, names }: Analysis, edits: Edits): void {
  let position = HASHBANG.exec(source)?.[0].length ?? 0;
  for (const statement of program.body as Node[]) {
    const isDirective = statement.type === 'ExpressionStatement' && statement.directive !== undefined;
    if (statement.type !== 'ImportDeclaration' && !isDirective) break;
    REST_OF_LINE.lastIndex = endOf(statement);
    REST_OF_LINE.test(source);
    position = REST_OF_LINE.lastIndex;
  }
  if (program.body.length > 0) edits.insert(position, `;${names.link}().reach(0);`);
}

/**
 * The code below the user's last line. It is all hoisted, so that it works in a cycle before the module has started.
 * The module's URL goes between the two halves: fresh copies share the rest.
 */
export function trailer(analysis: Analysis, own: OwnNames, usesCarrier: boolean): [string, string] {
  const { names, routed, top, program } = analysis;
  const { link, globalObject } = names;
  const defaultExport = top.unnamedDefault && names.defaultExport(top.unnamedDefault);
  const [instance, slot, write, value] = ['instance', 's', 'w', 'v'].map((name) => names.internal(name));

  const cases = routed.map((name) => `return ${name}`);
  for (const { variable, copy, fixed } of own.slots) {
    const assignment = `${variable}=${value}`;
    if (fixed) cases.push(`return ${variable}`);
    else if (copy) cases.push(`if(${write}){${assignment};try{${copy}=${value}}catch{}}return ${variable}`);
    else cases.push(`return ${write}?${assignment}:${variable}`);
  }
  const access = `(${slot},${write},${value})=>{switch(${slot}){${cases.map((body, n) => `case ${n}:${body};`).join('')}}}`;
  const renamed = top.unnamedDefault?.declaration.type === 'FunctionDeclaration' ? `,${defaultExport}` : '';

  const accessors = routed.map((name, n) =>
    top.imports.has(name) ? `function ${names.accessor(name)}(v){return ${link}[${n}]?v:${link}().read(${n},v)}` : '',
  );
  const registry = `${globalObject}[${globalObject}.Symbol.for("${REGISTRY_KEY}")]`;
  return [
    `\nvar ${instance};function ${link}(){return ${instance}??=${registry}.link(`,
    `,${link},${routed.length},${access}${renamed})}${accessors.join('')}` +
      (usesCarrier ? names.carrierFunction() : '') +
      (defaultExport ? `export{${defaultExport} as default};` : '') +
      (program.body.length === 0 ? `${link}().reach(0);` : ''),
  ];
}
