// Gives the admin theme's mouse-only controls a name and a place in the tab order.

function makeButton(element, name) {
  Object.assign(element, { role: "button", tabIndex: 0, ariaLabel: name });
  element.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    element.click();
  });
}

function nameSearchLists() {
  for (const select of document.querySelectorAll("select.select2-hidden-accessible")) {
    for (const part of select.nextElementSibling.querySelectorAll("[role]")) {
      part.removeAttribute("aria-labelledby");
      part.ariaLabel = select.labels[0]?.textContent.trim() ?? select.name;
    }
  }
}

addEventListener("load", () => {
  for (const element of document.querySelectorAll(":is(span, div, h2)[x-on\\:click]")) {
    const action = element.getAttribute("x-on:click");
    if (/^sidebar\w+Open = /.test(action)) makeButton(element, "Show or hide the menu");
    if (action.startsWith("navigationOpen")) makeButton(element, element.firstChild.textContent.trim());
    if (action.startsWith("openUserLinks")) makeButton(element, "Your account");
  }
  // jQuery may build the search lists after the page has loaded, so wait in its queue.
  window.django?.jQuery?.(nameSearchLists);
});
