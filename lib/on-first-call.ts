/** Stands for the function that `load` gives, so that a cold start pays only for what the app calls. */
export function onFirstCall<Call extends (...args: never[]) => unknown>(load: () => Call): Call {
  let call: Call | undefined;
  return ((...args) => (call ??= load())(...args)) as Call;
}
