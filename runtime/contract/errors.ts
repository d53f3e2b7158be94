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
