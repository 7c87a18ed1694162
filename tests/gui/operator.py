"""Works the real window with mouse and keys. Only the system's file dialogs are stood in for."""

from PySide6.QtCore import QCoreApplication, QEvent, QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence, QTextDocument
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

from floodctl.gui.controls import dialogs
from floodctl.gui.controls.form import Form, FormFold
from floodctl.gui.window import Window

LEFT = Qt.MouseButton.LeftButton
PATIENCE = 240_000  # The first run on a machine compiles.


class Operator:
    def __init__(self, qtbot, monkeypatch):
        self._qtbot, self._paths = qtbot, []
        for dialog in ("file_to_open", "file_to_save", "folder_to_use"):
            monkeypatch.setattr(dialogs, dialog, lambda *_: self._paths.pop(0))
        self.window = Window()
        self.window.resize(1366, 708)
        self.window.show()
        qtbot.waitUntil(self.window.isActiveWindow)
        self.space = self.window.workspace
        self.session, self.header = self.space.session, self.space.header

    @property
    def page(self):
        return self.window.stack.currentWidget()

    @property
    def review(self):
        return self.session.review

    @property
    def notice(self):
        return self.window.notice.text()

    def leave(self):
        self.window.close_now()
        self.window.deleteLater()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def wait_for(self, condition):
        self._qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)

    def settle(self):
        self.wait_for(lambda: not self.session.working and not self.space.files.operations.busy)
        if self.review is not None and self.space.showing == "schedule":
            self.wait_for(lambda: self.page.is_drawn)
        QApplication.processEvents()

    def will_pick(self, *paths):
        self._paths += paths

    def will_answer(self, button):
        QTimer.singleShot(0, lambda: QTest.mouseClick(QApplication.activeModalWidget().button(button), LEFT))

    def message(self):
        """Reads the message box that is open, and dismisses it."""
        (box,) = (box for box in self.window.findChildren(QMessageBox) if box.isVisible())
        document = QTextDocument()
        document.setHtml(box.text())
        box.accept()
        return document.toPlainText()

    def click(self, widget):
        assert widget.isVisible() and widget.isEnabled()
        QTest.mouseClick(widget, LEFT, pos=QPoint(8, widget.height() // 2))

    def press(self, keys):
        self.window.activateWindow()
        self.wait_for(self.window.isActiveWindow)
        QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(keys))

    def command(self, name, *paths):
        self.will_pick(*paths)
        assert self.space.window.menus.actions[name].isEnabled()
        self.space.window.menus.actions[name].trigger()
        self.settle()

    def go(self, step):
        self.click(self.header.steps[step])
        QApplication.processEvents()
        return self.page

    def open(self, path):
        self.command("open", path)

    def run(self):
        self.click(self.header.run) if self.header.run.isVisible() else self.press("F5")
        self.settle()

    def field(self, key):
        """Unfolds whatever may hide it."""
        for fold in () if self.page.findChild(QWidget, key) else self.page.findChildren(FormFold):
            if fold.isVisible() and not fold.heading.isChecked() and not self.page.findChild(QWidget, key):
                self.click(fold.heading)
        return next(widget for widget in self.page.findChildren(QWidget, key) if widget.isVisible())

    def fault(self, key):
        shown = [form.faults[key] for form in self.page.findChildren(Form) if key in form.faults]
        return "".join(label.text() for label in shown if label.isVisible())

    def write(self, widget, text):
        widget.setFocus()
        widget.selectAll()
        QTest.keyClick(widget, Qt.Key.Key_Delete)
        QTest.keyClicks(widget, text)

    def fill(self, texts):
        for key, text in texts.items():
            self.write(self.field(key), text)
        self.settle()

    def select(self, choice, value):
        """With the arrow keys."""
        target = choice.findData(value)
        assert target >= 0
        while (now := choice.currentIndex()) != target:
            QTest.keyClick(choice, Qt.Key.Key_Down if now < target else Qt.Key.Key_Up)
        self.settle()

    def drop(self, widget, path):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path))])
        how = (Qt.DropAction.CopyAction, data, LEFT, Qt.KeyboardModifier.NoModifier)
        QApplication.sendEvent(widget, QDragEnterEvent(QPointF(20, 20), *how))
        QApplication.sendEvent(widget, QDropEvent(QPointF(20, 20), *how))
        QApplication.processEvents()
        self.settle()

    def point_at(self, chart, pixel):
        QTest.qWait(12)  # pyqtgraph heeds a hundred moves a second.
        QTest.mouseMove(chart.viewport(), pixel)

    def click_on(self, chart, place):
        self.point_at(chart, chart.pixel_of(place))
        QTest.mouseClick(chart.viewport(), LEFT, pos=chart.pixel_of(place))

    def drag(self, chart, start, end):
        """Between two places in the plot's own units."""
        first = chart.pixel_of(start)
        self.point_at(chart, first)
        QTest.mousePress(chart.viewport(), LEFT, pos=first)
        for share in (0.4, 0.7, 1.0, 1.0):
            self.point_at(chart, first + (chart.pixel_of(end) - first) * share)
        QTest.mouseRelease(chart.viewport(), LEFT, pos=chart.pixel_of(end))
        self.settle()

    def click_row(self, table, row, column=0, modifier=Qt.KeyboardModifier.NoModifier):
        index = table.model().index(row, column)
        table.scrollTo(index)
        QTest.mouseClick(table.viewport(), LEFT, modifier, table.visualRect(index).center())

    def type_release(self, step, text):
        table = self.page.releases
        if step is not None:
            self.click_row(table, step)
        table.setFocus()
        QTest.keyClick(table, Qt.Key.Key_Return)
        editor = QApplication.focusWidget()
        assert editor is not table
        self.write(editor, text)
        QTest.keyClick(editor, Qt.Key.Key_Return)
        QApplication.processEvents()

    def figure(self, code):
        return float(self.page.summary.tiles[code].figure.text().replace(",", ""))


def traces(chart, panel=0):
    """What the panel draws, by role."""
    return {trace.role: trace for trace in chart.panels[panel].picture.traces}
