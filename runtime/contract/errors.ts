export type MockhookErrorCode =
  | 'ERR_MOCKHOOK_NOT_REGISTERED'
  | 'ERR_MOCKHOOK_MODULE_NOT_FOUND'
  | 'ERR_MOCKHOOK_NO_SUCH_NAME'
  | 'ERR_MOCKHOOK_NOT_PATCHABLE'
  | 'ERR_MOCKHOOK_NOT_ISOLATED'
  | 'ERR_MOCKHOOK_INVALID';

/** A patch that cannot work. The message gives the cause and the remedy. */
export class MockhookError extends Error {
  readonly code: MockhookErrorCode;

  constructor(code: MockhookErrorCode, message: string) {
    super(message);
    this.code = code;
  }

  override get name(): string {
    return 'MockhookError';
  }
}

export const invalid = (message: string): MockhookError => new MockhookError('ERR_MOCKHOOK_INVALID', message);
export const noSuchName = (message: string): MockhookError => new MockhookError('ERR_MOCKHOOK_NO_SUCH_NAME', message);
export const notPatchable = (message: string): MockhookError =>
  new MockhookError('ERR_MOCKHOOK_NOT_PATCHABLE', message);

const KNOWN_VERSIONS = { jest: '29 or 30', vitest: '4 or 5' };

/** For a private part of a test runner that is not where we expect it. */
export const unknownVersion = (runner: keyof typeof KNOWN_VERSIONS, change: string): MockhookError =>
  invalid(
    `mockhook does not know this version of ${runner}: ${change}. Update mockhook, or use ${runner} ${KNOWN_VERSIONS[runner]}.`,
  );
