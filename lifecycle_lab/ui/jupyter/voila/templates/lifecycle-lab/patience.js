// ipywidgets and anywidget each give a widget two seconds to load, and then drop it for good. The
// clock runs on while the browser is busy typesetting, so a slow machine would get an empty page.
(() => {
  const PATIENCE = 120000; // milliseconds

  // Under JupyterLab, Voilà keeps a slow page alive by streaming calls to this.
  window.voila_heartbeat = () => {};

  // anywidget times a widget's script with this.
  const timeout = AbortSignal.timeout.bind(AbortSignal);
  AbortSignal.timeout = (delay) => timeout(Math.max(delay, PATIENCE));

  // ipywidgets calls a model missing, even if it arrived while the search for it slept.
  function lookAgain(manager) {
    const find = manager.get_model.bind(manager);
    manager.get_model = (id) =>
      find(id).catch((error) => (manager.has_model(id) ? find(id) : Promise.reject(error)));
  }
  let started;
  Object.defineProperty(window, "jupyterapp", {
    get: () => started,
    set(app) {
      started = app;
      if (app.widgetManager) lookAgain(app.widgetManager);
    },
  });
})();
