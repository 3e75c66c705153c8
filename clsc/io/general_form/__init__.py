"""Joins the tables of the general form into a network. docs/general-form.md describes them."""
