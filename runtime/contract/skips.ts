// The cause and the remedy for each reason to leave a file as it is.
import type { Miss, Skip, SkipReason } from './protocol.js';

const VIA_EXPORTS = 'Patch one of its exports, or replace it whole with patch.module().';

const ESCAPED: Miss = [
  'was loaded before the hook was registered, or as an ES module by require(), which the hook cannot see before Node 22.22.3 and 24.11.1',
  'Start Node with --import mockhook/register ahead of your own code, or with --require if that is how it loads. ' +
    'Under mocha, name the test files .mjs, or before mocha 12 add the Node option --no-experimental-require-module.',
];

/** Why a module is not rewritten, and what to do about it. The cause continues "it …". */
export function describeSkip({ reason, detail }: Skip): Miss {
  const quoted = JSON.stringify(detail);
  const wording: Record<SkipReason, Miss> = {
    builtin: ['is a Node builtin', VIA_EXPORTS],
    json: ['is JSON', VIA_EXPORTS],
    foreign: ['is not JavaScript in a file', 'Patch the name in the module that imports it.'],
    with: ['has a `with` statement, in which a name may mean anything', `Remove that. ${VIA_EXPORTS}`],
    package: [
      'is in a package under node_modules',
      `To reach inside it, add "mockhook": { "include": [${quoted}] } to package.json.`,
    ],
    excluded: [`is excluded by the setting ${quoted}`, 'Take that out of "mockhook.exclude" in package.json.'],
    ignored: ['is excluded by its // mockhook-ignore comment', 'Remove that comment.'],
    unparsable: [`could not be parsed (${detail})`, `Avoid that syntax in this file. ${VIA_EXPORTS}`],
    bug: [`ran into a bug in mockhook (${detail})`, `Please report that. Until it is fixed: ${VIA_EXPORTS}`],
    limit: [`is past a limit: ${detail}`, `Split the file. ${VIA_EXPORTS}`],
    'raw-typescript': [
      'reached mockhook as TypeScript that was not compiled yet',
      'Order the flags so that the compiler comes first: --import tsx --import mockhook/register.',
    ],
    escaped: ESCAPED,
    mocked: ["has been replaced by the test runner's own mock", VIA_EXPORTS],
  };
  return wording[reason];
}

export const skipForBug = (error: unknown): Skip => ({ reason: 'bug', detail: String(error).split('\n')[0] });
