"""Separators, separator trees and fronts: the symbolic part of nested dissection."""
