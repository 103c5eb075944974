import { useEffect, useRef, useState, type RefObject } from 'react';
import { messageOf } from '../../electron/contract/client';
import type { MainEvents } from '../../electron/contract/main';
import { reportError } from './notifications';
import { onMain } from './services';

/**
 * The latest answer to a question put to another process. It is asked again when `query` (memoise
 * it) or `version` changes, but never while an answer is awaited, so a slow process is not flooded.
 * A null query asks nothing and keeps the last answer.
 */
export function useQuery<T>(query: (() => Promise<T>) | null, version?: unknown): T | undefined {
  const [answer, setAnswer] = useState<T>();
  const state = useRef({ busy: false, next: null as typeof query });
  useEffect(() => {
    const queue = state.current;
    queue.next = query;
    if (queue.busy) return;
    queue.busy = true;
    void (async () => {
      for (let ask = queue.next; ask; ask = queue.next) {
        queue.next = null;
        await ask().then(setAnswer, reportError);
      }
      queue.busy = false;
    })();
  }, [query, version]);
  return answer;
}

/** An element's inner size. It stays while the element is hidden, and is a new object afterwards. */
export function useSize(ref: RefObject<HTMLElement | null>): { width: number; height: number } {
  const [size, setSize] = useState({ width: 0, height: 0 });
  useEffect(() => {
    const observer = new ResizeObserver(([{ target }]) => {
      if (target.clientWidth) setSize({ width: target.clientWidth, height: target.clientHeight });
    });
    if (ref.current) observer.observe(ref.current);
    return () => observer.disconnect();
  }, [ref]);
  return size;
}

/** A number that goes up whenever the main process sends this event, for asking again then. */
export function useEventCount(name: keyof MainEvents): number {
  const [count, setCount] = useState(0);
  useEffect(() => onMain(name, () => setCount((old) => old + 1)), [name]);
  return count;
}

/** As `useQuery`, asked again at this interval. It is for what sends no events. */
export function usePolling<T>(query: (() => Promise<T>) | null, milliseconds: number) {
  const [ticks, setTicks] = useState(0);
  const isAsking = query !== null;
  useEffect(() => {
    if (!isAsking) return;
    const timer = setInterval(() => setTicks((count) => count + 1), milliseconds);
    return () => clearInterval(timer);
  }, [isAsking, milliseconds]);
  return useQuery(query, ticks);
}

/** What `source.load` gave, or why it failed. Both stay until a later load has ended. */
export function useLoaded<T>(source: { load(): T | Promise<T> }, version?: unknown) {
  const [loaded, setLoaded] = useState<{ source?: unknown; value?: T; error?: string }>({});
  useEffect(() => {
    let isCurrent = true;
    void (async () => ({ value: await source.load() }))()
      .catch((error: unknown) => ({ error: messageOf(error) }))
      .then((result) => isCurrent && setLoaded({ source, ...result }));
    return () => void (isCurrent = false);
  }, [source, version]);
  return loaded;
}
