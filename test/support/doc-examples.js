import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as mockhook from 'mockhook';
import { hook, root } from './project.js';

export const read = (path) => readFileSync(join(root, path), 'utf8');
export const codeBlocks = (text) => [...text.matchAll(/^```[jt]sx?\n(.*?)^```/gms)].map((found) => found[1]);
const fileNameOf = (block) => /^\/\/ (\S+\.[jt]sx?)\n/.exec(block)?.[1];

/** The text under one second-level heading of a page. */
export function sectionOf(page, title) {
  const section = read(page)
    .split(/^## /m)
    .find((each) => each.startsWith(`${title}\n`));
  assert.ok(section, `${page}: ${title}`);
  return section;
}

/** A block that starts with a file's name is that file. */
export function filesIn(text) {
  const sources = codeBlocks(text).filter(fileNameOf);
  return Object.fromEntries(sources.map((block) => [fileNameOf(block), block]));
}

/** Beside its files, each section has one other block: the body of a test. */
export function examplesOf(page, heading) {
  const text = read(page);
  const exampleOf = (section) => {
    const title = section.split('\n')[0];
    const [body, ...others] = codeBlocks(section).filter((block) => !fileNameOf(block));
    assert.deepEqual([/assert/.test(body), others], [true, []], `${page}: ${title}`);
    return { title, body };
  };
  return {
    files: filesIn(text),
    examples: text.split(heading).slice(1).map(exampleOf),
  };
}

/** A file with one test for each body, in that order. Their imports go to the top. */
export function asTestFile(...bodies) {
  const imports = /^import .*/gm;
  return [
    `import assert from 'node:assert/strict'; import { test } from 'node:test';`,
    `import { ${Object.keys(mockhook)} } from 'mockhook';`,
    ...bodies.flatMap((body) => body.match(imports) ?? []),
    ...bodies.map((body, index) => `test('example ${index + 1}', async (t) => {\n${body.replace(imports, '')}\n});`),
  ].join('\n');
}

export function assertPasses(p, file, count, { flags = hook, env } = {}) {
  const { output } = p.node([...flags, '--test-reporter=tap', file], { env });
  assert.match(output, new RegExp(`# pass ${count}\n# fail 0`));
  // Node 20 calls its own fake timers experimental, and the AWS SDK calls Node 20 old.
  const harmless = /ExperimentalWarning: The MockTimers API|Warning: NodeVersionSupportWarning/g;
  assert.doesNotMatch(output.replace(harmless, ''), /Warning|MockhookNote/);
}
