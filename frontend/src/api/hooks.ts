import { useCallback, useEffect, useMemo, useReducer, useRef, useState } from "preact/hooks";

import { ApiError } from "./client";

export interface Loaded<T> {
  /** Undefined until it has first arrived. Kept during a reload, and dropped when the dependencies change. */
  data: T | undefined;
  error: Error | undefined;
  reload: () => void;
}

const RETRY_MS = 3000;

/**
 * Load data now and whenever `dependencies` change. `poll` gives the milliseconds until the next load, or false
 * to stop; polling goes on through a lost connection, and slows down while the tab is hidden.
 */
export function useLoad<T>(
  load: (signal: AbortSignal) => Promise<T>,
  dependencies: unknown[],
  poll?: (data: T) => number | false,
): Loaded<T> {
  const state = useMemo<{ data?: T; error?: Error }>(() => ({}), dependencies);
  const [, redraw] = useReducer((count: number) => count + 1, 0);
  const [round, setRound] = useState(0);
  const latest = useRef({ load, poll });
  latest.current = { load, poll };

  useEffect(() => {
    const abort = new AbortController();
    let timer: number | undefined;
    const run = async () => {
      let wait: number | false | undefined;
      try {
        const data = await latest.current.load(abort.signal);
        if (abort.signal.aborted) return;
        Object.assign(state, { data, error: undefined });
        wait = latest.current.poll?.(data);
      } catch (error) {
        if (abort.signal.aborted) return;
        state.error = error as Error;
        const final = error instanceof ApiError && error.status >= 400 && error.status < 500;
        wait = latest.current.poll && !final && RETRY_MS;
      }
      redraw(undefined);
      if (wait) timer = window.setTimeout(run, document.hidden ? Math.max(wait, RETRY_MS) : wait);
    };
    void run();
    return () => {
      abort.abort();
      clearTimeout(timer);
    };
  }, [state, round]);

  const reload = useCallback(() => setRound((count) => count + 1), []);
  return { data: state.data, error: state.error, reload };
}

/** Something the user sets off. `run` never throws, and does nothing while an earlier run is under way. */
export function useAction<A extends unknown[]>(action: (...args: A) => unknown) {
  const [state, setState] = useState<{ busy: boolean; error?: Error }>({ busy: false });
  const running = useRef(false);
  const run = async (...args: A): Promise<void> => {
    if (running.current) return;
    running.current = true;
    setState({ busy: true });
    try {
      await action(...args);
      setState({ busy: false });
    } catch (error) {
      setState({ busy: false, error: error as Error });
    }
    running.current = false;
  };
  return { run, ...state };
}
