// The toolbar, the layer picker, and the buttons all over the page that name a router or a time.

const MOST_SUGGESTIONS = 30;

const isPressed = (button) => button.getAttribute("aria-pressed") === "true";

function pressOnly(buttons, pressed) {
  for (const button of buttons) button.setAttribute("aria-pressed", button === pressed);
}

function wireCamera(page) {
  const moving = (move) => () => { move(page.camera); page.redraw(); };
  $("#zoom-in").onclick = moving((camera) => camera.zoom(1.6));
  $("#zoom-out").onclick = moving((camera) => camera.zoom(1 / 1.6));
  $("#fit").onclick = moving((camera) => camera.fit());
  const buttons = $$("#layouts button");
  buttons.forEach((button, at) => {
    button.onclick = () => { pressOnly(buttons, button); page.useLayout(data.layouts[at]); };
  });
  $("#compare")?.addEventListener("click", ({ target }) => {
    $("#rival").hidden = isPressed(target);
    target.setAttribute("aria-pressed", !isPressed(target));
  });
}

function wireLayers(page) {
  const [buttons, slider] = [$$("#layers button"), $("#frame")];
  const show = (at) => {
    const frames = data.layers[buttons.findIndex(isPressed)];
    $("#picker").hidden = !frames;
    page.frame = null;
    if (frames) {
      slider.max = frames.length - 1;
      slider.value = (at + frames.length) % frames.length;
      const [caption, arrows, marked, area] = frames[slider.value];
      page.frame = {
        arrows: arrows.map(([a, b, label]) => [placeOf(a), placeOf(b), label]),
        routers: byRouter(marked),
        area: area.map((link) => link.map(placeOf)),
      };
      $("#frames").hidden = frames.length < 2;
      $("#frame-count").textContent = `${number(slider.valueAsNumber + 1)} of ${number(frames.length)}`;
      $("#frame-caption").textContent = caption;
    }
    page.redraw();
  };
  for (const button of buttons) {
    button.onclick = () => { pressOnly(buttons, isPressed(button) ? null : button); show(0); };
  }
  slider.oninput = () => show(slider.valueAsNumber);
  $("#frame-back").onclick = () => show(slider.valueAsNumber - 1);
  $("#frame-next").onclick = () => show(slider.valueAsNumber + 1);
  show(0);
}

function wireSearch(page) {
  const box = $("#search");
  const matches = () => {
    const text = box.value.trim().toLowerCase();
    const names = ({ id, label }) => [id.toLowerCase(), label.toLowerCase()];
    const exact = routers.filter(({ id }) => id === box.value);
    return [...new Set([
      ...exact,
      ...routers.filter((router) => names(router).includes(text)),
      ...routers.filter((router) => text && names(router).some((name) => name.includes(text))),
    ])];
  };
  const find = () => {
    const [first] = matches();
    box.ariaInvalid = Boolean(box.value) && !first;
    if (first) page.find(placeOf(first.id));
  };
  box.oninput = ({ inputType }) => {
    box.ariaInvalid = false;
    if (!inputType || inputType === "insertReplacementText") return find(); // a suggestion was picked
    const options = matches().slice(0, MOST_SUGGESTIONS).map(({ id, label }) => new Option(label, id));
    $("#routers").replaceChildren(...options);
  };
  box.onkeydown = ({ key }) => key === "Enter" && find();
}

function wireReferences(page) {
  document.addEventListener("click", ({ target }) => {
    const { router, time } = target.closest("[data-router], [data-time]")?.dataset ?? {};
    if (router !== undefined) page.find(placeOf(router));
    else if (time !== undefined) page.timeline?.goTo(Number(time));
    else return;
    if (target.closest(".cards")) $("#mesh").scrollIntoView({ block: "nearest" });
  });
  document.addEventListener("keydown", ({ key }) => key === "Escape" && page.select(-1));
  for (const row of $$("[data-gateway]")) {
    if (!data.groups.length) row.style.setProperty("--colour", `var(--c${colourOf.get(row.dataset.gateway)})`);
  }
}
