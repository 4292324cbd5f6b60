// What this browser keeps of its tabs' streams. A browser that refuses to keep anything just has nothing to restore.

const MOST_KEPT = 24;
const INDEX = "thalweg-tabs";

function attempt(work, otherwise = null) {
  try {
    return work();
  } catch {
    return otherwise;
  }
}

function bookmarks(mode, work) {
  const done = (request) => new Promise((resolve, reject) => Object.assign(request, { onsuccess: () => resolve(request.result), onerror: reject }));
  return Promise.resolve()
    .then(() => done(Object.assign(indexedDB.open("thalweg", 1), { onupgradeneeded: ({ target }) => target.result.createObjectStore("bookmarks") })))
    .then((base) => done(work(base.transaction("bookmarks", mode).objectStore("bookmarks"))).finally(() => base.close()))
    .catch(() => null);
}

/** Each tab's view, the latest last. A view has its tab's `key`, under which its bookmark is kept too. */
export const views = () => attempt(() => JSON.parse(localStorage.getItem(INDEX))) ?? [];
export const keyBefore = () => attempt(() => sessionStorage.getItem(INDEX));
export const bookmark = (key) => bookmarks("readonly", (store) => store.get(key));
export const keepBookmark = (key, content) => bookmarks("readwrite", (store) => store.put(content, key));

function list(kept, dropped) {
  attempt(() => localStorage.setItem(INDEX, JSON.stringify(kept)));
  for (const { key } of dropped) bookmarks("readwrite", (store) => store.delete(key));
}

export function keepView(view) {
  const all = [...views().filter(({ key }) => key !== view.key), view];
  attempt(() => sessionStorage.setItem(INDEX, view.key));
  list(all.slice(-MOST_KEPT), all.slice(0, -MOST_KEPT));
}

export function forget(isStale) {
  list(views().filter((view) => !isStale(view)), views().filter(isStale));
}
