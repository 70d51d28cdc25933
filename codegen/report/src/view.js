// Pans and zooms the net.
const byId = (id) => document.getElementById(id);
const net = byId("net");
const view = (() => {
  const LARGEST_FIT = 1.2;
  const READABLE = 0.5;
  const { width, height } = net.viewBox.baseVal;
  // The point of the drawing that is in the middle, and pixels per unit.
  let [x, y, scale] = [0, 0, 1];
  let isFitted = true;
  const fitting = () => Math.min(net.clientWidth / width, net.clientHeight / height, LARGEST_FIT);

  function show() {
    const [across, down] = [net.clientWidth / scale, net.clientHeight / scale];
    net.setAttribute("viewBox", `${x - across / 2} ${y - down / 2} ${across} ${down}`);
  }

  function fit() {
    [x, y, scale, isFitted] = [width / 2, height / 2, fitting(), true];
    show();
  }

  // The point that is (right, down) pixels from the middle stays where it is.
  function zoom(factor, right = 0, down = 0) {
    const next = Math.min(4, Math.max(fitting() / 2, scale * factor));
    const shift = 1 / scale - 1 / next;
    [x, y, scale, isFitted] = [x + right * shift, y + down * shift, next, false];
    show();
  }

  function offset(left, top) {
    const frame = net.getBoundingClientRect();
    return [left - frame.x - frame.width / 2, top - frame.y - frame.height / 2];
  }

  // Moves an element to the middle, at `wanted` pixels per unit.
  function centre(element, wanted) {
    const box = element.getBoundingClientRect();
    const [right, down] = offset(box.x + box.width / 2, box.y + box.height / 2);
    [x, y, scale, isFitted] = [x + right / scale, y + down / scale, wanted, false];
    show();
  }

  // Goes to an element that is out of sight, or too small to read.
  function reveal(element) {
    const box = element.getBoundingClientRect();
    const [right, down] = offset(box.x + box.width / 2, box.y + box.height / 2);
    const isOutside = Math.abs(right) > net.clientWidth / 2 || Math.abs(down) > net.clientHeight / 2;
    if (scale < READABLE * 0.7) centre(element, READABLE * 1.5);
    else if (isOutside) centre(element, scale);
  }

  // Gives `name` as a class to every copy of a place or transition, to its arcs, and to no other.
  function light(name, id) {
    net.querySelectorAll(`.${name}`).forEach((element) => element.classList.remove(name));
    const lit = net.querySelectorAll(`[data-id="${id}"], [data-ends~="${id}"]`);
    lit.forEach((element) => element.classList.add(name));
  }

  const boxes = [...net.querySelectorAll(".box[data-node]")];
  const names = boxes.map((box) => box.querySelector(".heading title").textContent);
  const options = names.map((name, index) => new Option(name, index));
  options.sort((one, other) => one.text.localeCompare(other.text, "en", { numeric: true }));
  byId("find").append(...options);
  byId("find").onchange = ({ target }) => {
    const box = boxes[target.value];
    const size = box.getBBox();
    const filling = Math.min(net.clientWidth / size.width, net.clientHeight / size.height);
    centre(box, Math.min(0.95 * filling, LARGEST_FIT));
    target.selectedIndex = 0;
    target.blur();
  };
  byId("zoom-in").onclick = () => zoom(1.4);
  byId("zoom-out").onclick = () => zoom(1 / 1.4);
  byId("zoom-fit").onclick = fit;
  net.ondblclick = (event) => zoom(2, ...offset(event.clientX, event.clientY));
  net.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.15 : 1 / 1.15, ...offset(event.clientX, event.clientY));
  }, { passive: false });
  net.onpointerdown = (event) => net.setPointerCapture(event.pointerId);
  net.onpointermove = (event) => {
    if (event.buttons !== 1) return;
    [x, y, isFitted] = [x - event.movementX / scale, y - event.movementY / scale, false];
    show();
  };
  net.onmouseover = ({ target }) => light("pointed", target.closest("[data-id]")?.dataset.id);
  window.onresize = () => (isFitted ? fit() : show());

  const isLarge = fitting() < 0.75;
  document.querySelector("main").classList.toggle("large", isLarge);
  byId("find").hidden = !isLarge;
  fit();
  return { light, reveal };
})();
