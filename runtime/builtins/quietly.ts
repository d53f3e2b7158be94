/** Runs `action` without the experimental or deprecation warning that Node would print for it. */
export function quietly<Result>(action: () => Result): Result {
  const { emitWarning } = process;
  process.emitWarning = () => {};
  try {
    return action();
  } finally {
    process.emitWarning = emitWarning;
  }
}
